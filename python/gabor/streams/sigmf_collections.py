# SPDX-License-Identifier: GPL-3.0-or-later
"""Which SigMF recordings belong together as the antennas of one receiver, and in what order."""

import json
import os
import re
from collections.abc import Iterable
from typing import IO

from ..base.text_files import decode_text

COLLECTION, META = ".sigmf-collection", ".sigmf-meta"
_LARGEST = 4 << 20


def listed_recordings(name: str, file: IO[bytes]) -> list[str]:
    """The metadata files of the collection `name`, which lie beside it."""
    try:
        with file:
            streams = json.loads(decode_text(file.read(_LARGEST)))["collection"]["core:streams"]
        # Early versions of SigMF list (name, hash) pairs.
        stems = [one["name"] if isinstance(one, dict) else one[0] for one in streams]
        stems = [os.path.basename(stem).removesuffix(META) for stem in stems]
    except json.JSONDecodeError as error:
        raise ValueError(f"the collection is not JSON: {error}") from None
    except (LookupError, TypeError, RecursionError):
        raise ValueError("it lacks SigMF's `collection` with its `core:streams`") from None
    if not stems:
        raise ValueError("the collection lists no recording")
    return [os.path.join(os.path.dirname(name), stem + META) for stem in stems]


def in_order(members: Iterable[str], listed: list[str]) -> list[str]:
    """An archive's recordings that its collection lists, or else all, as rx2 before rx10."""
    by_name = {os.path.basename(member): member for member in members}
    if not listed:
        return sorted(members, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(20), name))
    if missing := [name for name in map(os.path.basename, listed) if name not in by_name]:
        raise ValueError(f"the archive lacks {missing[0]}, which its collection lists")
    return [by_name[os.path.basename(name)] for name in listed]
