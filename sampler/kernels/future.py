"""Simulated continuations of the series, given each future period's parameters.

The model picks a regime for each future period. This module then draws y = x'b + e as `regression`
defines it, and feeds that value back as a lag of the next. Many such continuations together are the
forecast.

A signal is the first unknown value plus noise, whose variance is K times the error's. K is the
`noise` ratio, as in the note on a Gaussian HMM (see docs/papers.md). Given the signal, the value's
mean moves 1 / (1 + K) of the way to it, and its variance shrinks by the same fraction.
"""

import math
from typing import NamedTuple

from sampler.kernels.jit import helper
from sampler.kernels.streams import Stream, large_gamma, normal
from sampler.series import Floats

# The rows of `Future.mixture`.
CENTRES, WIDTHS, DOFS = range(3)


class Future(NamedTuple):
    """Room for simulated continuations, in scaled units.

    `values` and `means` are `[draw, lags + horizon]`, and start with the known lags; `means` is the
    same continuation without errors. Each step has a row of `regressors` and a variance
    multiplier. After the first, its expected value is kept within `bounds`, or explosive draws
    would run away. A `signal` of the first value has noise ratio `noise`, or -1 when there is none.

    A model that integrates parameters out may describe the first step better than a draw does:
    `mixture[:, draw]` is one Student t component of that forecast, as `student.mixture_cdf` takes
    it, and `first_means[draw]` is the forecast's mean given the particle. Both start as NaN.

    If `present` has rows, `present[draw]` gets the parameters of the last known period's regime:
    those that the continuation uses while it stays there.
    """

    values: Floats
    means: Floats
    regressors: Floats
    multipliers: Floats
    bounds: tuple[float, float]
    mixture: Floats
    first_means: Floats
    present: Floats
    lags: int
    error_dof: float
    signal: float
    noise: float


@helper
def draw_multiplier(stream: Stream, error_dof: float) -> float:
    """A draw of w from its prior."""
    return 0.5 * error_dof / large_gamma(stream, 0.5 * error_dof) if error_dof > 0 else 1.0


@helper
def continue_series(
    stream: Stream, future: Future, draw: int, step: int, parameters: Floats, dof: float
) -> None:
    """Draw the value `step` periods after the first unknown one, with errors of this `dof`."""
    lags = future.lags
    size = 1 + lags + future.regressors.shape[1]
    value = parameters[0]
    for regressor in range(future.regressors.shape[1]):
        value += parameters[1 + lags + regressor] * future.regressors[step, regressor]
    mean = value
    for lag in range(1, lags + 1):
        value += parameters[lag] * future.values[draw, lags + step - lag]
        mean += parameters[lag] * future.means[draw, lags + step - lag]
    if step:
        low, high = future.bounds
        value, mean = min(max(value, low), high), min(max(mean, low), high)
    variance = parameters[size] * future.multipliers[step]
    if step == 0 and future.noise >= 0:
        error, trust = future.signal - value, 1 / (1 + future.noise)
        if dof > 0:
            variance = (dof * variance + error * error * trust) / 2
            variance /= large_gamma(stream, 0.5 * (dof + 1))
        value = mean = value + trust * error
        variance *= 1 - trust
    else:
        variance *= draw_multiplier(stream, dof)
    future.values[draw, lags + step] = value + math.sqrt(variance) * normal(stream)
    future.means[draw, lags + step] = mean
