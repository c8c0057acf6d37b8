"""A second look before a shift is raised: would the old regime's forecasts really have failed?

One outlier is enough to make a new regime probable for a while, the more so as it returns among
the lags. So the old regime's errors are tested without its help.
"""

from typing import NamedTuple

import numpy as np

from sampler.kernels.regression import Design
from sampler.series import Floats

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
    size = design.size
    periods = begin + np.flatnonzero(design.precision[begin:end])
    if len(periods) < 2:
        return Evidence(0.0, 0.0, outlier=False)
    rows = design.rows[periods, : size + 1]
    errors, scores = _errors(rows, old)
    worst = int(np.abs(scores).argmax())
    outlier = bool(abs(scores[worst]) > _OUTLIER)

    # The worst value may have been a real shock that the lags carry on, or a mere misreading.
    lags = periods - periods[worst]
    echoes = np.flatnonzero((lags > 0) & (lags <= design.first))
    rows[echoes, lags[echoes]] -= errors[worst]
    both = np.array([scores, _errors(rows, old)[1]])
    cap = 1 if outlier else 3
    both[:, worst] = np.clip(both[:, worst], -cap, cap)

    counts = np.arange(2, len(periods) + 1)
    means, squares = (np.cumsum(both[:, ::-1] ** power, axis=1)[:, 1:] / counts for power in (1, 2))
    of_mean = counts / 2 * means**2
    of_variance = counts / 2 * (squares - 1 - np.log(squares + 1e-12))
    bursts = np.where(squares > 1, of_variance, 0.0)[:, : _BURST - 1]
    any_change = np.maximum(of_mean, of_variance)
    return Evidence(float(any_change.max(axis=1).min()), float(bursts.max(axis=1).min()), outlier)


def _errors(rows: Floats, old: Floats) -> tuple[Floats, Floats]:
    """The old regime's forecast errors, as they are and in deviations."""
    forecasts = np.einsum("pt,dt->pd", rows[:, :-1], old[:, :-1])
    errors = rows[:, -1] - forecasts.mean(axis=1)
    return errors, errors / np.sqrt(1 / np.mean(1 / old[:, -1]) + forecasts.var(axis=1))
