"""Drawn parameters in the series' own units, and their bands.

The sampler works on (y - centre) / scale, and on regressors scaled likewise. This module undoes
that, and reduces a regime's coefficients to figures that a reader can use:

- Persistence is the sum of the lags' coefficients, which is Jochmann's (2010) measure.
- The level is where the series would settle if the regime lasted: the intercept and the regressors'
  mean effect, over 1 - persistence. Only a stationary regime settles, so only it has one.
- Volatility is the errors' standard deviation.

A band is the median and the 10% and 90% quantiles of such a figure over the draws.
"""

import math
from typing import NamedTuple

import numpy as np

from sampler.kernels.jit import helper, inlined, kernel
from sampler.series import Floats, Integers

# The rows of a description, as in `results.PARAMETERS`. Slopes follow.
INTERCEPT, LEVEL, PERSISTENCE, VOLATILITY, SLOPES = range(5)
LEVELS = (0.5, 0.1, 0.9)
"""The quantiles behind `results.BANDS`."""


class Units(NamedTuple):
    """Takes scaled parameters back to the series' units. Arrays hold the value, then regressors.

    `deviation` is the errors' standard deviation when v is one.
    """

    centres: Floats
    scales: Floats
    lags: int
    deviation: float


@helper
def _is_stationary(parameters: Floats, lags: int, work: Floats) -> bool:
    """Whether every partial autocorrelation, found by Levinson's step-down, is inside (-1, 1)."""
    for lag in range(lags):
        work[lag] = parameters[1 + lag]
    for order in range(lags - 1, -1, -1):
        partial = work[order]
        if not abs(partial) < 1:
            return False
        scale = 1 / (1 - partial * partial)
        for low in range((order + 1) >> 1):
            left, right = work[low], work[order - 1 - low]
            work[low] = (left + partial * right) * scale
            work[order - 1 - low] = (right + partial * left) * scale
    return True


@kernel
def describe(
    drawn: Floats, picks: Integers, units: Units, regressor_means: Floats, work: Floats, out: Floats
) -> None:
    """Fill `out[:, pick]` from `drawn[picks[pick]]`. Only stationary draws have a level."""
    centre, scale, lags = units.centres[0], units.scales[0], units.lags
    for pick in range(len(picks)):
        parameters = drawn[picks[pick]]
        persistence, size = 0.0, 0.0
        for lag in range(1, lags + 1):
            persistence += parameters[lag]
            size += abs(parameters[lag])
        intercept, drift = scale * parameters[0] + centre * (1 - persistence), parameters[0]
        for regressor in range(len(regressor_means)):
            coefficient = parameters[1 + lags + regressor]
            slope = coefficient * scale / units.scales[1 + regressor]
            out[SLOPES + regressor, pick] = slope
            intercept -= slope * units.centres[1 + regressor]
            drift += coefficient * regressor_means[regressor]
        stationary = size < 1 or _is_stationary(parameters, lags, work)
        out[INTERCEPT, pick] = intercept
        out[LEVEL, pick] = centre + scale * drift / (1 - persistence) if stationary else np.nan
        out[PERSISTENCE, pick] = persistence
        out[VOLATILITY, pick] = scale * units.deviation * math.sqrt(parameters[len(parameters) - 1])


@inlined
def rank_of(level: float, count: int) -> int:
    return int(level * count)


@kernel
def read_bands(ordered: Floats, out: Floats) -> None:
    """Fill `out[row]` with the `LEVELS` of each sorted row, leaving out the NaNs at its end."""
    for row in range(len(ordered)):
        count = ordered.shape[1]
        while count and math.isnan(ordered[row, count - 1]):
            count -= 1
        for band in range(len(LEVELS)):
            out[row, band] = ordered[row, rank_of(LEVELS[band], count)] if count else np.nan
