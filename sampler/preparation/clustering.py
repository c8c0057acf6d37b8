"""Volatility that comes and goes too quickly to be a regime.

Large errors tend to come in clusters. Left alone, the model would spend a regime on each cluster.
So each period's multiplier (the w of `kernels.regression`) gains a factor

    1 + clustering * (recent / usual - 1)

Here `recent` and `usual` are a fast and a slow moving average of earlier squared misses. A miss is
a value's distance from a simple guess at it, which needs no regimes. The factor depends on past
values alone, so every regime stays conjugate and every sampler exact.
"""

import math

import numpy as np

from sampler.kernels.jit import kernel
from sampler.series import Floats

_TREND, _FAST, _SLOW = 0.25, 0.4, 0.05
_WILDEST = 100.0
# Anything more is left to the regimes, or a lasting rise would be noticed late.
_LARGEST_RATIO = 2.5
_FADING = 0.7


def multipliers(values: Floats, clustering: float, floors: Floats) -> Floats:
    """A multiplier for each period of the series, and for the next."""
    ratios = np.ones(len(values) + 1)
    if clustering:
        _recent_over_usual(values, floors + 1e-200, ratios)
    return 1 + clustering * (ratios - 1)


def fading(first: float, horizon: int) -> Floats:
    """The multipliers of a forecast, which return to one."""
    return 1 + (first - 1) * _FADING ** np.arange(horizon, dtype=np.float64)


@kernel
def _recent_over_usual(values: Floats, floors: Floats, out: Floats) -> None:
    """A miss is the distance from the trend, or from the last value if that does far better."""
    last = trend = recent = usual = from_last = from_trend = 0.0
    count = 0
    for period in range(len(values)):
        value = values[period]
        if not math.isnan(value):
            if count:
                # Plain averages at first, so that no starting value has to be guessed.
                fast, slow = max(_FAST, 1 / count), max(_SLOW, 1 / count)
                limit = _WILDEST * usual if count > 8 else math.inf
                step, gap = min((value - last) ** 2, limit), min((value - trend) ** 2, limit)
                square = (step if 2 * from_last < from_trend else gap) + floors[period]
                from_last += slow * (step - from_last)
                from_trend += slow * (gap - from_trend)
                recent += fast * (square - recent)
                usual += slow * (square - usual)
            count += 1
            last, trend = value, trend + max(_TREND, 1 / count) * (value - trend)
        out[period + 1] = min(recent / usual, _LARGEST_RATIO) if count > 1 else 1.0
