# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs batches of frames in this process, in a process for each core, or on a Dask cluster."""

import contextlib
import os
import pickle
import signal
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from typing import Any

from .study import Point, Study
from .tally import Tally
from .trial import Trial

#: (case index, first frame, frames, points)
Batch = tuple[int, int, int, Sequence[Point]]
#: Starts a batch, and returns a future of its tallies.
Submit = Callable[[Batch], Any]

_local = threading.local()


def _run(study: Study, batch: Batch) -> list[Tally]:
    index, first, count, points = batch
    if getattr(_local, "study", None) is not study or _local.index != index:
        _local.study, _local.index, _local.trial = study, index, Trial(study, study.cases[index])
    return _local.trial.run(first, count, points)


def _one_blas_thread() -> Any:
    """More threads would fight over the cores, and change the rounding with their number."""
    import scipy.linalg  # noqa: F401  (so that its BLAS is loaded, and limited too)
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1)


def _start_process(study: Study) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent saves, and then ends the pool
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    _local.inherited = study
    parent = os.getppid()

    def end_with_parent() -> None:
        while os.getppid() == parent:
            threading.Event().wait(1)
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


def _run_inherited(batch: Batch) -> list[Tally]:
    return _run(_local.inherited, batch)


def _run_on_cluster(study: Study, batch: Batch) -> list[Tally]:
    _one_blas_thread()
    return _run(study, batch)


@contextlib.contextmanager
def _here(study: Study) -> Iterator[tuple[Submit, int]]:
    def submit(batch: Batch) -> Any:
        future: Future[list[Tally]] = Future()
        future.set_result(_run(study, batch))
        return future

    try:
        yield submit, 1
    finally:
        vars(_local).clear()


@contextlib.contextmanager
def _processes(study: Study, workers: int) -> Iterator[tuple[Submit, int]]:
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    # Forked workers inherit the study, so a user's estimator need not be picklable.
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(
        workers, multiprocessing.get_context("fork"), _start_process, (study,)
    )
    try:
        yield (lambda batch: pool.submit(_run_inherited, batch)), 2 * workers
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        pool.shutdown()


@contextlib.contextmanager
def _cluster(study: Study, address: str) -> Iterator[tuple[Submit, int]]:
    try:
        from distributed import Client, comm
        from distributed.protocol.pickle import dumps
    except ImportError:
        raise ValueError("a cluster needs Dask: install python3-distributed") from None

    comm.resolve_address(address)  # Client would hang on a malformed one
    with Client(address, timeout=10, set_as_default=False) as client:
        client.wait_for_workers(1, timeout=60)
        # As a task, since scattered data are gone for good with the workers that held them.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # it advises scattering large ones
            shared = client.submit(pickle.loads, dumps(study), pure=False)
        slots = 2 * sum(client.nthreads().values())
        yield (lambda batch: client.submit(_run_on_cluster, shared, batch, pure=False)), slots


@contextlib.contextmanager
def start(study: Study, workers: int | None, scheduler: str | None) -> Iterator[tuple[Submit, int]]:
    """Gives a way to submit batches, and how many to keep under way."""
    workers = workers or len(os.sched_getaffinity(0))
    if scheduler:
        backend = _cluster(study, scheduler)
    else:
        backend = _processes(study, workers) if workers > 1 else _here(study)
    with _one_blas_thread(), backend as started:
        yield started
