# SPDX-License-Identifier: GPL-3.0-or-later
"""Hands out batches of frames until every point has enough, and saves as it goes."""

import collections
import time
from collections.abc import Iterator
from typing import Any

from ..channels.drops import RandomModel
from . import workers
from .results import Entry, Row, Store
from .study import Point, Study
from .tally import Tally

#: Points stop only between batches, and batches are added up in order. That is why
#: results do not depend on the number of workers, or on interruptions.
BATCH = RandomModel.BATCH
_SAVE_INTERVAL_S = 5.0


class Sweep:
    def __init__(self, study: Study, store: Store) -> None:
        self._study, self._store = study, store
        self._entries: list[dict[Point, Entry]] = []
        for case in study.cases:
            conditions = study.conditions(case)
            entries = {
                p: store.entry(study.settings(case, p), conditions) for p in study.points_of(case)
            }
            self._entries.append(entries)
        for entry in self._all():
            entry.finished = self._has_enough(entry.tally)
            if not entry.finished and entry.tally.frames % BATCH:
                entry.tally = Tally()  # it stopped within a batch, and is now to go further

    def _all(self) -> list[Entry]:
        return [entry for entries in self._entries for entry in entries.values()]

    def _has_enough(self, tally: Tally) -> bool:
        errors = self._study.errors
        return tally.frames >= self._study.frames or (errors is not None and tally.errors >= errors)

    def _batches(self) -> Iterator[workers.Batch]:
        frames = self._study.frames
        for index, entries in enumerate(self._entries):
            for first in range(0, frames, BATCH):
                unfinished = [point for point, entry in entries.items() if not entry.finished]
                if not unfinished:
                    break
                if points := [p for p in unfinished if entries[p].tally.frames <= first]:
                    yield index, first, min(BATCH, frames - first), points

    def _add(self, batch: workers.Batch, tallies: list[Tally]) -> bool:
        """Returns whether a point has finished."""
        index, _, _, points = batch
        finished = False
        for point, tally in zip(points, tallies, strict=True):
            entry = self._entries[index][point]
            if not entry.finished:
                # Built aside and put in place at once, since an interrupt can come anywhere.
                total = Tally()
                total.add(entry.tally)
                total.add(tally)
                entry.tally = total
                entry.finished = self._has_enough(total)
                finished |= entry.finished
        return finished

    def _done(self) -> int:
        return sum(self._study.frames if e.finished else e.tally.frames for e in self._all())

    def run(self, worker_count: int | None, scheduler: str | None, progress: bool) -> list[Row]:
        from tqdm import tqdm

        self._store.save()  # a file that cannot be written is refused before the work
        saved = time.monotonic()
        total = self._study.frames * len(self._all())
        batches = self._batches()
        under_way: collections.deque[tuple[workers.Batch, Any]] = collections.deque()
        try:
            with (
                workers.start(self._study, worker_count, scheduler) as (submit, slots),
                tqdm(total=total, initial=self._done(), unit="frame", disable=not progress) as bar,
            ):
                while True:
                    while len(under_way) < slots and (batch := next(batches, None)):
                        under_way.append((batch, submit(batch)))
                    if not under_way:
                        break
                    batch, future = under_way.popleft()
                    if (
                        self._add(batch, future.result())
                        or time.monotonic() > saved + _SAVE_INTERVAL_S
                    ):
                        self._store.save()
                        saved = time.monotonic()
                    bar.update(self._done() - bar.n)
        finally:
            self._store.save()
        return [entry.row() for entry in self._all()]
