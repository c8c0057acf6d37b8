"""A second look before a shift is raised: would the old regime's forecasts really have failed?

One outlier is enough to make a new regime probable for a while, the more so as it returns among
the lags. So the old regime's errors are tested without its help.
"""

import math
from typing import NamedTuple

import numpy as np

from sampler.kernels.jit import helper, kernel
from sampler.kernels.regression import Design
from sampler.series import Floats, Integers

_OUTLIER = 6.0
_BURST = 6


class Evidence(NamedTuple):
    """Log likelihood ratios against the old regime, each for its best starting period.

    `any_change` allows a new mean or variance, and `burst` a larger variance in the last few
    periods. `outlier` says that an error was too wild to count at all.
    """

    any_change: float
    burst: float
    outlier: bool


def weigh_errors(design: Design, begin: int, end: int, old: Floats) -> Evidence:
    """Test the periods from `begin` up to `end`, given draws of the old regime's parameters."""
    periods = begin + np.flatnonzero(design.precision[begin:end])
    if len(periods) < 2:
        return Evidence(0.0, 0.0, outlier=False)
    rows, scores = design.rows[periods], np.empty((2, len(periods)))
    return Evidence(*_weigh(rows, periods, design.first, old, scores))


@helper
def _error(row: Floats, old: Floats) -> tuple[float, float]:
    """The old regime's forecast error, as it is and in deviations."""
    size = old.shape[1] - 1
    total = squares = precision = 0.0
    for draw in range(len(old)):
        error = row[size]
        for term in range(size):
            error -= row[term] * old[draw, term]
        total, squares = total + error, squares + error * error
        precision += 1 / old[draw, size]
    mean = total / len(old)
    return mean, mean / math.sqrt(len(old) / precision + max(squares / len(old) - mean * mean, 0.0))


@helper
def _best_ratios(scores: Floats) -> tuple[float, float]:
    """`any_change` and `burst`, for errors that should be standard normal."""
    any_change = burst = total = squares = 0.0
    for count in range(1, len(scores) + 1):
        score = scores[len(scores) - count]
        total, squares = total + score, squares + score * score
        if count > 1:
            of_variance = (squares - count - count * math.log(squares / count + 1e-12)) / 2
            any_change = max(any_change, max(of_variance, total * total / (2 * count)))
            if count <= _BURST and squares > count:
                burst = max(burst, of_variance)
    return any_change, burst


@kernel
def _weigh(
    rows: Floats, periods: Integers, lags: int, old: Floats, scores: Floats
) -> tuple[float, float, bool]:
    worst, worst_error = 0, 0.0
    for place in range(len(rows)):
        error, scores[0, place] = _error(rows[place], old)
        if place == 0 or abs(scores[0, place]) > abs(scores[0, worst]):
            worst, worst_error = place, error
    outlier = abs(scores[0, worst]) > _OUTLIER
    scores[0, worst] = math.copysign(min(abs(scores[0, worst]), 1 if outlier else 3), worst_error)

    # The worst value may have been a real shock that the lags carry on, or a mere misreading.
    for place in range(len(rows)):
        scores[1, place], lag = scores[0, place], periods[place] - periods[worst]
        if 0 < lag <= lags:
            rows[place, lag] -= worst_error
            scores[1, place] = _error(rows[place], old)[1]
    as_shock, as_misreading = _best_ratios(scores[0]), _best_ratios(scores[1])
    return min(as_shock[0], as_misreading[0]), min(as_shock[1], as_misreading[1]), outlier
