"""An autoregression with stochastic volatility and Student errors, by maximum likelihood.

The log scale of the errors follows an AR(1). On a grid it is a finite Markov chain, whose filter
gives the likelihood with no simulation.
"""

import math

import numpy as np
from numba import njit
from scipy import optimize, stats

from benchmarks.forecasting.peers.lags import LAGS, lagged, year_quantiles
from benchmarks.forecasting.scoring import DRAWS, Forecasts, year_starts
from sampler.series import Floats

# In deviations of the log scale about its mean.
_GRID = np.linspace(-4, 4, 41)
# After the coefficients come the log scale's mean and deviation, the deviation of its step as a
# share of that, and one over the degrees of freedom. The grid could not show a smaller step.
_START = (-0.5, 0.4, 0.3, 0.1)
_BOUNDS = [(None, None)] * (LAGS + 1) + [(-6, 3), (0.01, 2), (0.12, 0.99), (0.005, 0.45)]


def stochastic_volatility(values: Floats, first: int, per_year: int) -> Forecasts:
    """Refitted yearly, starting from the last fit."""
    unit = values[:first].std()
    design, scaled = lagged(values / unit)[LAGS:], values[LAGS:] / unit
    plain = np.linalg.lstsq(design[: first - LAGS], scaled[: first - LAGS])[0]
    parameters, forecasts = np.append(plain, _START), Forecasts(log_score=[], pit=[], year=[])
    starts, rng = year_starts(len(values), first, per_year), np.random.default_rng(0)

    def loss(trial: Floats, end: int) -> float:
        return -_run(trial, design[:end], scaled[:end])[0].mean()

    for refit in range(first - LAGS, len(scaled), per_year):
        parameters = optimize.minimize(loss, parameters, (refit,), bounds=_BOUNDS, tol=1e-6).x
        coefficients, scales, _, dof = _unpack(parameters)
        rows = slice(refit, refit + per_year)
        logs, chances = _run(parameters, design[: rows.stop], scaled[: rows.stop])
        below = stats.t.cdf((scaled[rows] - design[rows] @ coefficients)[:, None] / scales, dof)
        forecasts["log_score"] += (logs[rows] - math.log(unit)).tolist()
        forecasts["pit"] += np.sum(chances[rows] * below, axis=1).tolist()
        for row in range(refit, rows.stop):
            if row + LAGS in starts:
                errors = _simulate(parameters, chances[row], per_year, rng)
                year = year_quantiles(coefficients, design[row], errors)
                forecasts["year"].append([unit * quantile for quantile in year])
    return forecasts


def _unpack(parameters: Floats) -> tuple[Floats, Floats, Floats, float]:
    """The coefficients, the grid's scales, the chances of moves on it, and the errors' dof."""
    centre, spread, step, tail = parameters[LAGS + 1 :]
    moves = np.exp(-0.5 * ((_GRID - math.sqrt(1 - step**2) * _GRID[:, None]) / step) ** 2)
    moves /= moves.sum(axis=1, keepdims=True)
    return parameters[: LAGS + 1], np.exp(centre + spread * _GRID), moves, 1 / tail


def _run(parameters: Floats, design: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Each value's log density, and the chances of the grid's points just before it."""
    coefficients, scales, moves, dof = _unpack(parameters)
    squares = np.outer((values - design @ coefficients) ** 2, 1 / (dof * scales**2))
    peak = math.exp(math.lgamma((dof + 1) / 2) - math.lgamma(dof / 2)) / math.sqrt(dof * math.pi)
    densities = peak / scales * np.exp(-(dof + 1) / 2 * np.log(1 + squares)) + 1e-100
    start = np.exp(-0.5 * _GRID**2)
    return _filter(start / start.sum(), moves + 1e-100, densities)


@njit(fastmath=True)
def _filter(start: Floats, moves: Floats, densities: Floats) -> tuple[Floats, Floats]:
    periods, points = densities.shape
    totals, chances = np.zeros(periods), np.zeros((periods + 1, points))
    chances[0] = start
    for period in range(periods):
        before, after = chances[period], chances[period + 1]
        for point in range(points):
            totals[period] += before[point] * densities[period, point]
        for point in range(points):
            weight = before[point] * densities[period, point] / totals[period]
            for other in range(points):
                after[other] += weight * moves[point, other]
    return np.log(totals), chances[:-1]


def _simulate(parameters: Floats, chances: Floats, steps: int, rng: np.random.Generator) -> Floats:
    """The coming errors, as `[step, draw]`."""
    centre, spread, step, tail = parameters[LAGS + 1 :]
    errors, places = rng.standard_t(1 / tail, (steps, DRAWS)), rng.choice(_GRID, DRAWS, p=chances)
    for error in errors:
        error *= np.exp(centre + spread * places)
        places = math.sqrt(1 - step**2) * places + rng.normal(0, step, DRAWS)
    return errors
