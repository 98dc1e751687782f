# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo sweeps over the link, with the blocks' own kernels."""

import itertools
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from .. import channels, estimators, kernels
from ..base import values
from ..base.text_files import PathLike
from ..channels.impairments import Impairments
from ..channels.interferers import Interferers
from ..frame_format import FrameFormat, check_format, pilots_per_row
from ..kernels import mcs
from .results import Row, Store, load_results
from .study import Case, Point, Study
from .sweep import Sweep

__all__ = ["load_results", "simulate"]

_MOST_POINTS = 100_000


def simulate(
    fmt: FrameFormat | Mapping[str, FrameFormat] | None = None,
    *,
    snr_db: float | Iterable[float] = 12,
    eb_n0_db: float | Iterable[float] | None = None,
    speed_kmh: float | Iterable[float] = 200,
    estimator: estimators.Estimator | Iterable[estimators.Estimator] = estimators.DEFAULT_ESTIMATOR,
    iterations: int | Iterable[int] = 0,
    channel: channels.Channel | Iterable[channels.Channel] = channels.DEFAULT_CHANNEL,
    pilots: int | Iterable[int] | None = None,
    precoder: str | Iterable[str] | None = None,
    subframes: int | Iterable[int] | None = None,
    pulse: str | Iterable[str] | None = None,
    modulation: str | Iterable[str] = "qpsk",
    code: str | Iterable[str] = "uncoded",
    antennas: int | Iterable[int] = 1,
    antenna_correlation: float = 0,
    frames: int = 300,
    errors: int | None = None,
    seed: int = 0,
    normalize: bool = True,
    delay_spread_s: float = channels.DEFAULT_TDL_SPREAD_S,
    interferers: Interferers = (),
    phase_noise_hz: float = 0,
    iq_image_db: float | None = None,
    backoff_db: float | None = None,
    lmmse_grid: Sequence[int] | None = None,
    results: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> list[Row]:
    """Runs every combination of the settings from `snr_db` to `antennas`, each one or a list.

    Returns a dict for each, with its settings and figures; docs/simulation.md lists them.
    Frame i has the same drop, data and noise in every combination.

    Args:
        fmt: the format that pilots (in a frame), precoder, subframes and pulse vary; or several,
            by name. Each then gets those of the estimators that can read its pilots.
        eb_n0_db: takes the place of `snr_db`. It counts the energy of the whole frame.
        estimator: names in `gabor.ESTIMATORS`, "embedded" for a format with a guard, or
            functions (fmt, grid, noise_variance).
        code: "uncoded"; "1/3", "1/2", "2/3" or "3/4" for the convolutional code; or
            "ldpc-1/3" and so on.
        antennas, antenna_correlation: as for `gabor.Emulator`.
        frames: the most frames at a point.
        errors: stop a point once it has this many bit errors (decoded, with a code).
        normalize: scale each drop so that |h|^2 has a mean of 1 over the frame.
        delay_spread_s: the RMS delay spread of the TDL models.
        interferers, phase_noise_hz, iq_image_db, backoff_db: as for `gabor.Emulator`.
        lmmse_grid: as for `gabor.channel_estimator`.
        results: a JSON file to save to along the way, and to resume from.
        workers: how many processes simulate; by default, one for each core.
        scheduler: the address of a Dask scheduler to use instead.
        progress: show a progress bar on standard error.
    """
    bases = _named_formats(fmt)
    base = next(iter(bases.values()))
    if estimator is estimators.DEFAULT_ESTIMATOR:
        estimator = dict.fromkeys(estimators.for_format(one, estimator) for one in bases.values())
    chosen = _named_estimators(estimator)
    axes: list[list[Any]] = [
        _models(list(bases.values()), channel, delay_spread_s),
        [
            (name, variant)
            for name, one in bases.items()
            for variant in _formats(one, pilots, precoder, subframes, pulse)
        ],
        _axis(
            "speed_kmh",
            speed_kmh,
            lambda v: max(channels.check_speed(f, v) for f in bases.values()),
        ),
        _axis(
            "modulation", modulation, lambda m: values.choice("modulation", m, mcs.BITS_PER_SYMBOL)
        ),
        _axis("code", code, lambda rate: values.choice("code", rate, mcs.CODE_RATES)),
        _axis("antennas", antennas, kernels.check_antennas),
    ]
    snr_name, snrs = ("snr_db", snr_db) if eb_n0_db is None else ("eb_n0_db", eb_n0_db)
    point_axes: list[list[Any]] = [
        list(chosen),
        _axis("iterations", iterations, kernels.check_iterations),
        _axis(snr_name, snrs, lambda snr: values.number(snr_name, snr, -100, 300)),
    ]
    if math.prod(map(len, axes + point_axes)) > _MOST_POINTS:
        raise ValueError(f"the sweep has more than the limit of {_MOST_POINTS} points")
    variants = [variant for _, variant in axes[1]]
    _check_pairs(variants, list(chosen.values()))

    seed = values.integer("seed", seed, 0, 2**32 - 1)
    impairments = Impairments(base, seed, interferers, phase_noise_hz, iq_image_db, backoff_db)
    for variant in variants:
        if impairments.conditions() and variant.sample_rate != base.sample_rate:
            raise ValueError("with interferers or flaws, a sweep's formats need one sample_rate")
        impairments.kernel(1, variant.frame_samples)  # refuses what a frame cannot hold
    study = Study(
        cases=[
            Case(variant, model, speed, modulated, coded, count, name)
            for model, (name, variant), speed, modulated, coded, count in itertools.product(*axes)
        ],
        points=[Point(*settings) for settings in itertools.product(*point_axes)],
        estimators=chosen,
        seed=seed,
        impairments=impairments,
        normalize=normalize,
        lmmse_grid=estimators.Assumptions(lmmse_grid=lmmse_grid).lmmse_grid,
        frames=values.integer("frames", frames, 1),
        errors=None if errors is None else values.integer("errors", errors, 1),
        antenna_correlation=values.number("antenna_correlation", antenna_correlation, 0, 1),
        counts_overhead=eb_n0_db is not None,
    )
    count = None if workers is None else values.integer("workers", workers, 1, 1024)
    return Sweep(study, Store(results)).run(count, scheduler, progress)


def _axis(name: str, given: Any, check: Any = lambda value: value) -> list[Any]:
    """One value or many, as a list of checked values without repeats."""
    many = isinstance(given, Iterable) and not isinstance(given, str)
    axis = list(dict.fromkeys(map(check, given if many else [given])))
    if not axis:
        raise ValueError(f"{name} is an empty list")
    return axis


def _named_formats(given: Any) -> dict[str | None, FrameFormat]:
    if not isinstance(given, Mapping):
        return {None: FrameFormat() if given is None else check_format(given)}
    if not given:
        raise ValueError("fmt is an empty mapping")
    return {str(name): check_format(fmt) for name, fmt in given.items()}


def _check_pairs(formats: list[FrameFormat], chosen: list[estimators.Estimator]) -> None:
    """Each format needs an estimator that suits it, and each estimator a format."""
    for fmt, estimator in itertools.product(formats, chosen):
        has_others = any(estimators.suits(fmt, one) for one in chosen) and any(
            estimators.suits(one, estimator) for one in formats
        )
        if not estimators.is_perfect(estimator) and (
            estimators.suits(fmt, estimator) or not has_others
        ):
            estimators.check(fmt, estimator)


def _named_estimators(given: Any) -> dict[str, estimators.Estimator]:
    named: dict[str, estimators.Estimator] = {}
    for estimator in _axis("estimator", given):
        if callable(estimator):
            name = estimators.custom.name_of(estimator)
            if name in named or name in estimators.METHODS:
                raise ValueError(f"two estimators are called {name}; give each function a name")
        else:
            name = estimator = values.choice("estimator", estimator, estimators.METHODS)
        named[name] = estimator
    return named


def _models(formats: list[FrameFormat], given: Any, delay_spread_s: float) -> list[Any]:
    listed = [given] if isinstance(given, str | os.PathLike) else list(given)
    if not any(isinstance(entry, str | os.PathLike) for entry in listed):
        listed = [listed]  # one channel, as its rays
    for fmt in formats:  # each has its own limits
        models = [channels.load_model(fmt, entry, delay_spread_s) for entry in listed]
    if len({model.name for model in models}) < len(models):
        raise ValueError("a channel is given twice, or two are given as rays")
    return models


def _formats(
    base: FrameFormat, pilots: Any, precoder: Any, subframes: Any, pulse: Any
) -> list[Any]:
    given = {"precoder": precoder, "subframes": subframes, "pulse": pulse}
    axes = {name: _axis(name, value) for name, value in given.items() if value is not None}
    if pilots is not None:
        axes["pilots_per_row"] = _axis("pilots", pilots, lambda n: pilots_per_row(base, n))
    combinations = itertools.product(*axes.values())
    return _axis("fmt", (base.replace(**dict(zip(axes, c, strict=True))) for c in combinations))
