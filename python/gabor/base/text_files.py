# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads the small text files that hold settings, and writes files whole or not at all."""

import codecs
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from . import values

PathLike = str | os.PathLike[str]

_LARGEST_SETTINGS = 4 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(head: bytes) -> str:
    """UTF-8, or the one that a byte-order mark names."""
    return next((name for mark, name in _MARKS if head.startswith(mark)), "utf-8-sig")


def decode_text(data: bytes) -> str:
    """UTF-8, or the encoding that a byte-order mark names.

    Bytes of a legacy code page are replaced. They can stand only in comments and
    descriptions; in a name or a number, that value is refused.
    """
    text = data.decode(encoding_of(data), errors="replace")
    if "\0" in text:
        raise ValueError("it is not text, or is UTF-16 without a byte-order mark; save it as UTF-8")
    return text.rstrip("\x1a")


def read_text(path: PathLike, largest: int) -> str:
    """A file of at most `largest` bytes, as text."""
    with open(path, "rb") as file:
        data = file.read(largest + 1)
    if len(data) > largest:
        raise ValueError(f"it is larger than the limit of {largest >> 20} MiB")
    return decode_text(data)


def _unique(pairs: Iterable[tuple[Any, Any]]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for key, value in pairs:
        name = str(key).strip().lower().replace("-", "_").replace(" ", "_")
        if name in settings:
            raise ValueError(f"{name} is given twice")
        settings[name] = value
    return settings


class _Loader(yaml.BaseLoader):
    """Leaves every value as text, so that YAML cannot read 010 as eight."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        return _unique(self.construct_pairs(node, deep=True))

    def compose_node(self, parent: Any, index: Any) -> Any:
        if self.check_event(yaml.AliasEvent):
            raise ValueError("YAML aliases are not supported")
        return super().compose_node(parent, index)


def read_settings(path: PathLike, version: int, known: Iterable[str]) -> dict[str, Any]:
    """The `name: value` pairs of a YAML or JSON file of format `version` or older."""
    text = read_text(path, _LARGEST_SETTINGS).replace("\t", " ").replace("\xa0", " ")
    try:
        try:
            settings = json.loads(text, object_pairs_hook=_unique)
        except json.JSONDecodeError:
            settings = yaml.load(text, _Loader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"line {mark.line + 1}" if mark else "it"
        raise ValueError(f"{place} is not YAML or JSON; write lines like `name: value`") from None
    if not isinstance(settings, dict) or not settings:
        raise ValueError("it holds no settings; write lines like `name: value`")
    if values.integer("version", settings.pop("version", 1), 1) > version:
        raise ValueError(f"it is newer than version {version}, which this gr-gabor reads")
    return {values.choice("a setting", key, known): value for key, value in settings.items()}


def write_whole(path: PathLike, text: str) -> None:
    """Replaces a file in one step, so that an interruption leaves the old or the new."""
    target = Path(path).resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        if target.exists() and not target.is_file():  # a device or a pipe
            target.write_text(text, encoding="utf-8")
            return
        draft.write_text(text, encoding="utf-8")
        draft.replace(target)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
