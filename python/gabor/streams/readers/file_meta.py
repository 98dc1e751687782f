# SPDX-License-Identifier: GPL-3.0-or-later
"""What GNU Radio's File Meta Sink writes: a header before each segment, or all in NAME.hdr."""

import math
from collections.abc import Iterator
from typing import Any

from ..endpoints import Source
from ..recording import Mark, Recording, read_pieces
from ..sample_types import SampleType

_LONGEST_HEADER = 1 << 20
_HEADER_BYTES = 149
#: Beside vectors, a rate below that of any preset counts vectors, and not samples.
_LOWEST_RATE = 2e6
#: The types of I and Q, by gr_file_types.
_TYPES = {0: "ci8", 1: "ci16", 2: "ci32", 5: "cf32", 6: "cf64"}


def is_dict(head: bytes) -> bool:
    """A serialised dict, which begins with a pair whose first part is a symbol."""
    return head[1:4] == b"\x07\x02\0"


def is_header(head: bytes) -> bool:
    return is_dict(head) and all(key in head[:200] for key in (b"strt", b"rx_rate"))


def _read_header(source: Source) -> dict[str, Any] | None:
    import pmt

    if len(fixed := source.read(_HEADER_BYTES)) < _HEADER_BYTES:
        return None
    try:
        header = pmt.to_python(pmt.deserialize_str(fixed))
        if not _HEADER_BYTES <= header["strt"] <= _LONGEST_HEADER:
            raise LookupError
        extra = source.read(header["strt"] - _HEADER_BYTES)
        more = pmt.deserialize_str(extra) if extra else pmt.PMT_NIL
        centre = pmt.dict_ref(more, pmt.intern("rx_freq"), pmt.PMT_NIL)
        header["rx_freq"] = pmt.to_double(centre) if pmt.is_number(centre) else None
        return {
            key: header[key]
            for key in ("rx_rate", "rx_time", "rx_freq", "size", "type", "cplx", "bytes")
        }
    except (RuntimeError, ValueError, TypeError, LookupError):
        raise ValueError("a header of GNU Radio's File Meta Sink is damaged") from None


def _runs_on(earlier: dict[str, Any], later: dict[str, Any]) -> bool:
    """Whether the sink has merely counted on to the later time, so that it is no news.

    It counts items, which are not samples if they are vectors.
    """
    (start, part), (end, later_part) = earlier["rx_time"], later["rx_time"]
    items = (end - start + later_part - part) * earlier["rx_rate"]
    return abs(items - earlier["bytes"] / max(earlier["size"], 1)) < 0.01


def open_file_meta(headers: Source, data: Source) -> Recording:
    """The two are one source where the headers are inline."""
    first = _read_header(headers)
    if first is None:
        raise ValueError("the header of GNU Radio's File Meta Sink is cut short")
    name = _TYPES.get(first["type"], "")
    if not name or (name.startswith("cf") and not first["cplx"]):
        raise ValueError("it is from GNU Radio's File Meta Sink, but its items are not I and Q")
    sample_type = SampleType.named(name)

    changes = f"the sample rate changes within {data.name}; the first is used"

    def pieces() -> Iterator[bytes | Mark]:
        header: dict[str, Any] | None = first
        earlier = None
        while header:
            if header["rx_rate"] != first["rx_rate"] and changes not in recording.remarks:
                recording.remarks.append(changes)
            is_news = not (earlier and _runs_on(earlier, header))
            yield Mark(header["rx_freq"], tuple(header["rx_time"]) if is_news else None)
            earlier = header
            # A recorder that was cut off has not filled in its last segment's size.
            is_last = not header["bytes"] and not is_header(headers.peek(200))
            yield from read_pieces(data.read_some, math.inf if is_last else header["bytes"])
            header = _read_header(headers)

    rate = first["rx_rate"] if first["rx_rate"] > 1 else None  # 1 is the block's default
    recording = Recording(data.name, sample_type, pieces(), rate, centre_hz=first["rx_freq"])
    if rate and (length := first["size"] // sample_type.size) > 1:
        recording.sample_rate = rate if rate >= _LOWEST_RATE else rate * length
        recording.remarks.append(
            f"{data.name} holds vectors of {length} samples, which are read at "
            f"{recording.sample_rate:.10g} samples/s; --sample-rate overrules that"
        )
    return recording
