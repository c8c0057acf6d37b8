"""Reasons to distrust the latest results. Each test is strict, so that a good fit stays quiet.

A value's `pit` is the probability that its forecast gave to a smaller one. If the model is right,
the pits are independent and uniform between 0 and 1. So one test asks whether they are uniform, and
another whether they differ by season. A third asks whether enough particles still count, by the
effective sample size. The last two look at the series itself, for a trend or many gaps.
"""

import math

import numpy as np

from sampler.results import Concern
from sampler.series import Floats
from sampler.settings.spec import Spec

MEMORY = 240
"""How many recent periods the tests read."""
_LEAST_VALUES = 36
_SEASONS = {2: 2, 4: 4, 12: 12, 52: 52, 261: 5, 365: 7}


def concerns(spec: Spec, values: Floats, pits: Floats, sizes: Floats) -> list[Concern]:
    """Judge the series' `values`, and the recent `pit` values and effective sample sizes."""
    found = {
        "miscalibrated": _miscalibrated(pits[-MEMORY // 2 :]),
        "seasonal": _seasonal(pits, spec.periods_per_year),
        "degenerate": _degenerate(sizes / spec.particles),
        "trending": trending(values),
        "sparse": _sparse(values[-MEMORY:]),
    }
    return [Concern(kind, message) for kind, message in found.items() if message]


def _miscalibrated(pits: Floats) -> str | None:
    """Kuiper's test at about 0.05%, which sees forecasts too wide or narrow as well as biased."""
    ordered = np.sort(pits[~np.isnan(pits)])
    count = len(ordered)
    if count < _LEAST_VALUES:
        return None
    gap = np.ptp(ordered - np.arange(count) / count) + 1 / count
    if gap * (math.sqrt(count) + 0.155) < 2.4:
        return None
    return (
        f"The last {count} values do not fall where the forecasts said they would, so the "
        "probabilities may be off. Check the target and the lags; many tied values also cause this."
    )


def _seasonal(pits: Floats, periods_per_year: float) -> str | None:
    """Whether the forecast errors differ by season: an analysis of variance of the pits."""
    season = _SEASONS[min(_SEASONS, key=lambda usual: abs(usual - periods_per_year))]
    known = np.flatnonzero(~np.isnan(pits))
    if periods_per_year < 2 or len(known) < max(_LEAST_VALUES, 3 * season):
        return None
    centred = pits[known] - pits[known].mean()
    sums, sizes = np.bincount(known % season, centred), np.bincount(known % season)
    explained = float(np.sum(sums**2 / np.maximum(sizes, 1)) / max(centred @ centred, 1e-12))
    by_chance = (season - 1 + 4 * math.sqrt(2 * season) + 4) / len(known)
    if explained < max(by_chance, 0.25):
        return None
    return (
        f"Forecast errors repeat every {season} periods, and may be taken for regimes. Set "
        f"model.seasonal = true, or use adjusted data or a target such as diff(x, {season})."
    )


def _degenerate(shares: Floats) -> str | None:
    if shares[-3:].min() > 0.01 and np.median(shares[-24:]) > 0.3:
        return None
    return (
        "Few particles explain the latest values, so the probabilities are noisy. This passes "
        "after a single shock; if it stays, raise model.particles."
    )


def _sparse(values: Floats) -> str | None:
    missing = int(np.isnan(values).sum())
    if 2 * missing <= len(values):
        return None
    return (
        f"{missing} of the last {len(values)} periods have no value. Check the frequency; if the "
        'series lists only its changes, use target = "carry(x)".'
    )


def trending(values: Floats) -> str | None:
    """Whether the values follow time closely, and move by small steps on the way."""
    known = values[~np.isnan(values)]
    if len(known) < _LEAST_VALUES:
        return None
    # A few hundred points show a trend as well as all of them.
    sample = known[:: len(known) // 256 + 1]
    order = np.argsort(np.argsort(sample, kind="stable"))
    steps = np.diff(sample)
    if np.mean(steps == 0) > 0.5 or abs(np.corrcoef(order, np.arange(len(order)))[0, 1]) < 0.9:
        return None
    transform = "growth(x)" if known.min() > 0 else "diff(x)"
    return (
        "The series trends, so it has no level to return to, and its regimes are hard to read. "
        f'Let target = "auto(x)" choose how to model it, or name its changes, as in "{transform}".'
    )
