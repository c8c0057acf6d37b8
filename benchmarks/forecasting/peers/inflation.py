"""The two standard yardsticks for inflation."""

from itertools import product

import numpy as np
from scipy import special

from benchmarks.forecasting.scoring import DRAWS, LEVELS, Forecasts, quantiles, year_starts
from sampler.series import Floats

_PARTICLES = 2000
# The deviation of a year's change in the log scale, for the trend's steps and for the noise.
_DRIFTS = np.array(list(product((0.2, 0.4), (0.2, 0.4, 0.8))))


def last_year(values: Floats, first: int, per_year: int) -> Forecasts:
    """Atkeson and Ohanian's forecast. It is a point, so its CRPS is its absolute error."""
    starts = year_starts(len(values), first, per_year)
    return Forecasts(year=[[values[at - per_year : at].mean()] * len(LEVELS) for at in starts])


def unobserved_components(values: Floats, first: int, per_year: int) -> Forecasts:
    """Stock and Watson's model: a random walk plus noise, whose log scales are random walks too.

    Each particle holds the two scales and a Kalman filter for the trend. There is a cloud of them
    for each row of `_DRIFTS`, weighted by how well it has forecast so far.
    """
    rng, starts = np.random.default_rng(0), year_starts(len(values), first, per_year)
    shape, unit = (len(_DRIFTS), _PARTICLES), values[:first].std()
    drifts = _DRIFTS.T[:, :, None] / np.sqrt(per_year)
    log_scales = np.log(unit) + rng.normal([[[-1.5]], [[-0.5]]], 1, (2, *shape))
    trend, doubt = np.full(shape, values[0]), np.full(shape, 4 * unit**2)
    evidence, forecasts = np.zeros(len(_DRIFTS)), Forecasts(log_score=[], pit=[], year=[])
    for period, value in enumerate(values):
        log_scales += drifts * rng.standard_normal(log_scales.shape)
        shares = special.softmax(evidence)
        if period in starts:
            cloud, picks = rng.choice(len(shares), DRAWS, p=shares), rng.choice(_PARTICLES, DRAWS)
            now = rng.normal(trend[cloud, picks], np.sqrt(doubt[cloud, picks]))
            paths = _simulate(now, log_scales[:, cloud, picks], drifts[:, cloud, 0], per_year, rng)
            forecasts["year"].append(quantiles(paths.mean(axis=0)))

        step, noise = np.exp(2 * log_scales)
        variance = doubt + step + noise
        distance = (value - trend) / np.sqrt(variance)
        logs = -0.5 * (distance**2 + np.log(2 * np.pi * variance))
        weights = np.exp(logs - logs.max(axis=1, keepdims=True))
        scores = logs.max(axis=1) + np.log(weights.mean(axis=1))
        if period >= first:
            forecasts["log_score"].append(float(special.logsumexp(scores, b=shares)))
            forecasts["pit"].append(float(shares @ special.ndtr(distance).mean(axis=1)))

        evidence += scores
        gain = 1 - noise / variance
        kept = np.arange(len(_DRIFTS))[:, None], np.array([_resample(row, rng) for row in weights])
        trend, doubt = (trend + gain * (value - trend))[kept], (gain * noise)[kept]
        log_scales = log_scales[:, *kept]
    return forecasts


def _resample(weights: Floats, rng: np.random.Generator) -> np.ndarray:
    totals = np.cumsum(weights)
    return np.searchsorted(totals, (np.arange(_PARTICLES) + rng.random()) / _PARTICLES * totals[-1])


def _simulate(
    trend: Floats, log_scales: Floats, drifts: Floats, steps: int, rng: np.random.Generator
) -> Floats:
    """The coming values, as `[step, draw]`, from the last trend and the next scales."""
    paths = np.empty((steps, DRAWS))
    for path in paths:
        step, noise = np.exp(log_scales) * rng.standard_normal((2, DRAWS))
        trend = trend + step
        path[:] = trend + noise
        log_scales = log_scales + drifts * rng.standard_normal((2, DRAWS))
    return paths
