# SPDX-License-Identifier: GPL-3.0-or-later
"""What the link puts into the modem's packets. Whatever comes from the air is untrusted."""

import dataclasses
import struct
from typing import Any

VERSION = 1
BROADCAST = 255
MOST_STATIONS = 8
MOST_RANGES = 4

_CONTROL, _BLOCK, _MESSAGE = (VERSION << 4 | kind for kind in range(3))
_SLOT_UNIT_US = 10
_LEAST_SNR_DB = -16


class MalformedError(ValueError):
    """It is of another version, or no link's packet at all."""


@dataclasses.dataclass(frozen=True)
class Schedule:
    """Times on the air are the network's, in microseconds."""

    version: int
    start_us: int
    slots: tuple[tuple[int, int], ...]  #: each station and its slot's length, the timekeeper first

    @property
    def keeper(self) -> int:
        return self.slots[0][0]


@dataclasses.dataclass(frozen=True)
class Report:
    """How the sender of a control packet hears `station`, and what it has of that one's stream."""

    station: int
    snr_db: float
    spread_db: float
    stream: int = 0
    next_offset: int = 0  #: all bytes before it have arrived
    ranges: tuple[tuple[int, int], ...] = ()  #: others that have: from and to, counted from it


@dataclasses.dataclass(frozen=True)
class Control:
    life: int  #: drawn at random when a station starts
    sent_us: int
    age_us: int  #: its reports know of the bursts that ended so long before it was sent
    demand: int  #: in full frames
    schedule: Schedule
    reports: tuple[Report, ...] = ()


@dataclasses.dataclass(frozen=True)
class Block:
    """A part of the stream of acknowledged packets."""

    to: int
    to_life: int
    stream: int
    offset: int
    data: bytes


@dataclasses.dataclass(frozen=True)
class Message:
    """A part of a packet that is not acknowledged."""

    to: int
    number: int
    part: int
    parts: int
    data: bytes


Frame = Control | Block | Message

_CONTROL_HEAD = struct.Struct("!BI6sHBI6sB")
_SLOT, _REPORT, _RANGE = struct.Struct("!BH"), struct.Struct("!BBBIIB"), struct.Struct("!3s3s")
_BLOCK_HEAD, _MESSAGE_HEAD = struct.Struct("!BBIII"), struct.Struct("!BBIBB")
BLOCK_OVERHEAD, MESSAGE_OVERHEAD = _BLOCK_HEAD.size, _MESSAGE_HEAD.size


def _bytes(value: int, size: int) -> bytes:
    return (value % 256**size).to_bytes(size, "big")


def _number(field: bytes) -> int:
    return int.from_bytes(field, "big")


def _quarters(db: float) -> int:
    return min(max(round(4 * db), 0), 255)


def slot_length_us(seconds: float) -> int:
    """The next that a schedule can state."""
    return min(int(-(-1e6 * seconds // _SLOT_UNIT_US)), 0xFFFF) * _SLOT_UNIT_US


def pack(frame: Frame) -> bytes:
    if isinstance(frame, Block):
        return (
            _BLOCK_HEAD.pack(_BLOCK, frame.to, frame.to_life, frame.stream, frame.offset % 2**32)
            + frame.data
        )
    if isinstance(frame, Message):
        return (
            _MESSAGE_HEAD.pack(_MESSAGE, frame.to, frame.number, frame.part, frame.parts)
            + frame.data
        )
    schedule = frame.schedule
    head = _CONTROL_HEAD.pack(
        _CONTROL,
        frame.life,
        _bytes(frame.sent_us, 6),
        min(-(-frame.age_us // _SLOT_UNIT_US), 0xFFFF),
        frame.demand,
        schedule.version % 2**32,
        _bytes(schedule.start_us, 6),
        len(schedule.slots),
    )
    slots = (_SLOT.pack(station, length // _SLOT_UNIT_US) for station, length in schedule.slots)
    return b"".join([head, *slots, *map(pack_report, frame.reports)])


def pack_report(report: Report) -> bytes:
    levels = _quarters(report.snr_db - _LEAST_SNR_DB), _quarters(report.spread_db)
    head = _REPORT.pack(
        report.station, *levels, report.stream, report.next_offset % 2**32, len(report.ranges)
    )
    return head + b"".join(_bytes(low, 3) + _bytes(high, 3) for low, high in report.ranges)


class _Reader:
    def __init__(self, packet: bytes) -> None:
        self.rest = packet

    def take(self, layout: struct.Struct) -> tuple[Any, ...]:
        _require(len(self.rest) >= layout.size, "it is cut short")
        fields, self.rest = layout.unpack_from(self.rest), self.rest[layout.size :]
        return fields


def _require(condition: object, problem: str) -> None:
    if not condition:
        raise MalformedError(problem)


def parse(packet: bytes) -> Frame:
    reader, kind = _Reader(packet), packet[0] if packet else None
    if kind == _CONTROL:
        return _control(reader)
    if kind == _BLOCK:
        _, to, life, stream, offset = reader.take(_BLOCK_HEAD)
        _require(reader.rest, "a block is empty")
        return Block(to, life, stream, offset, reader.rest)
    _require(kind == _MESSAGE, "its version or kind is unknown")
    _, to, number, part, parts = reader.take(_MESSAGE_HEAD)
    _require(reader.rest and part < parts, "a message is empty, or has no such part")
    return Message(to, number, part, parts, reader.rest)


def _control(reader: _Reader) -> Control:
    _, life, sent, age, demand, version, start, count = reader.take(_CONTROL_HEAD)
    _require(1 <= count <= MOST_STATIONS, "a schedule has no slot, or too many")
    slots = tuple(
        (station, _SLOT_UNIT_US * units)
        for station, units in (reader.take(_SLOT) for _ in range(count))
    )
    _require(len(dict(slots)) == count, "a station has two slots")
    _require(
        all(0 < station < BROADCAST and length for station, length in slots), "a slot is impossible"
    )
    reports: list[Report] = []
    while reader.rest:
        station, snr, spread, stream, offset, count = reader.take(_REPORT)
        _require(
            count <= MOST_RANGES and len(reports) < MOST_STATIONS,
            "there are too many reports or ranges",
        )
        ranges = tuple(
            (_number(low), _number(high))
            for low, high in (reader.take(_RANGE) for _ in range(count))
        )
        reports.append(Report(station, snr / 4 + _LEAST_SNR_DB, spread / 4, stream, offset, ranges))
    schedule = Schedule(version, _number(start), slots)
    return Control(life, _number(sent), _SLOT_UNIT_US * age, demand, schedule, tuple(reports))
