"""Forecasts: the first step from the particles' mixture, and later ones by simulation.

A forecast averages over all that is unknown: the present regime, its parameters, and the changes of
regime to come. To draw from it, pick a particle by its weight and let the model continue the series
(Song 2012, section 4.3). The quantiles of many such draws are the forecast's.

The first step needs less luck. Given a particle and a regime it is Student t, so its quantiles are
read from a mixture of those, and its mean from the particles' own means. Outlooks and conditions
use continuations of the same kind, from the period that the filter has just seen.
"""

import numpy as np

from sampler.inference.interface import Cloud
from sampler.inference.smc import Update, pick, weigh
from sampler.inference.workers import Workers
from sampler.kernels.future import Future
from sampler.kernels.streams import stream_key
from sampler.kernels.student import mixture_cdf
from sampler.preparation.clustering import fading
from sampler.preparation.data import Data
from sampler.results import FORECAST_COLUMNS, QUANTILES, Table
from sampler.series import Floats, Signal
from sampler.settings.keys import INFINITE_KINDS
from sampler.settings.spec import Spec

_JOINT_DRAWS = 1000
_DRAWS = 4000
_COMPONENTS = 1000
_LEVELS = np.array(list(QUANTILES.values()))
_KNOTS = np.unique(np.concatenate([_LEVELS - 0.015, _LEVELS + 0.015, [0.005, 0.995]]).round(3))
# A new regime may be explosive or boundless, and then a forecast has no mean: tails are reined in.
_TRIMMED = 0.05


def take_signal(
    spec: Spec, data: Data, cloud: Cloud, weights: Floats, signal: Signal, workers: Workers
) -> tuple[Cloud, Floats, Update]:
    """A copy of the particles that has seen a noisy reading of the next period."""
    data.add_signal(signal)
    cloud, weights = cloud.copy(), weights.copy()
    key = stream_key(spec.seed, data.length, "signal")
    return cloud, weights, weigh(cloud, weights, data.length, key, workers)


def forecast(spec: Spec, data: Data, cloud: Cloud, weights: Floats, signal: Signal | None) -> Table:
    """Forecast `spec.horizon` periods. With a signal, the cloud comes from `take_signal`."""
    if spec.horizon == 0:
        return {name: np.empty(0, np.int64) for name in FORECAST_COLUMNS}
    lags, regressors = spec.lags, data.future_regressors(spec.horizon)
    future = _empty_future(spec, data, data.length, _DRAWS, regressors, leeway=2)
    if signal:
        value = float(data.design.rows[data.length, data.design.size])
        future = future._replace(signal=value, noise=float(signal.noise))
    key = stream_key(spec.seed, data.length, "forecast")
    cloud.draw_future(pick(weights, _DRAWS, key), data.length, key, future)

    ordered, means = (np.sort(each[:, lags:].T.copy()) for each in (future.values, future.means))
    quantiles = ordered[:, (_LEVELS * _DRAWS).astype(int)]
    cut = int(_TRIMMED * _DRAWS) if lags or spec.kind in INFINITE_KINDS else 0
    mean = np.clip(means, means[:, [cut]], means[:, [-1 - cut]]).mean(axis=1)
    if not np.isnan(future.first_means[0]):
        mean[0] = future.first_means.mean()
    if not np.isnan(future.mixture[0, 0]):
        quantiles[0] = _mixture_quantiles(future.mixture, ordered[0])
    horizons = np.arange(1, spec.horizon + 1)
    columns = {"mean": mean} | dict(zip(QUANTILES, quantiles.T, strict=True))
    centres = data.centre + data.season[data.length :][: spec.horizon]
    return {"index": data.length - 1 + horizons, "horizon": horizons} | {
        name: centres + data.scale * column for name, column in columns.items()
    }


def simulate_outlook(
    spec: Spec, data: Data, cloud: Cloud, weights: Floats, period: int, draws: int
) -> Floats:
    """`[draw, step]`: the values less their season over an outlook, as known at `period`."""
    regressors = data.replayed_regressors(period, spec.outlook_periods)
    # One huge value can make the lags look explosive, and a claim must not extrapolate that.
    future = _empty_future(spec, data, period + 1, draws, regressors, leeway=0)
    key = stream_key(spec.seed, period, "outlook")
    cloud.draw_future(pick(weights, draws, key), period + 1, key, future)
    # A new regime's variance has no bound, and the statistics of its values must stay finite.
    return data.centre + data.scale * np.clip(future.values[:, spec.lags :], -1e15, 1e15)


def simulate_jointly(
    spec: Spec, data: Data, cloud: Cloud, weights: Floats, period: int, horizon: int
) -> tuple[Floats, Floats]:
    """Draws of the regime at `period`, each with the published values that follow from it.

    Returns `[parameter, draw]`, in the order of `parameter_names`, and `[draw, step]`.
    """
    draws, regressors = max(spec.particles, _JOINT_DRAWS), data.held_regressors(period, horizon)
    future = _empty_future(spec, data, period + 1, draws, regressors, leeway=2)
    future = future._replace(present=np.empty((draws, spec.coefficients + 1)))
    key = stream_key(spec.seed, period, "jointly")
    cloud.draw_future(pick(weights, draws, key), period + 1, key, future)
    values = data.centre + data.scale * np.clip(future.values[:, spec.lags :], -1e15, 1e15)
    if horizon:
        values += data.season_ahead(period, horizon)
    return data.describe(future.present, period), values


def _empty_future(
    spec: Spec, data: Data, start: int, draws: int, regressors: Floats, leeway: float
) -> Future:
    """Room for continuations from period `start`, with a step for each row of `regressors`."""
    lags, horizon = spec.lags, len(regressors)
    values = np.empty((draws, lags + horizon))
    values[:, :lags] = data.design.rows[start, lags:0:-1]
    return Future(
        values=values,
        means=values.copy(),
        regressors=regressors,
        multipliers=fading(data.multipliers[start], horizon),
        bounds=_bounds(spec, data, start, horizon, leeway),
        mixture=np.full((3, draws), np.nan),
        first_means=np.full(draws, np.nan),
        present=np.empty((0, spec.coefficients + 1)),
        lags=lags,
        error_dof=data.design.error_dof,
        signal=0.0,
        noise=-1.0,
    )


def _bounds(spec: Spec, data: Data, start: int, horizon: int, leeway: float) -> tuple[float, float]:
    """Outside the data by `leeway` times their range, and by as far as a steep trend could go."""
    if not (spec.standardize and spec.lags):
        return -1e30, 1e30
    seen = data.design.rows[spec.lags : start + 1, 1]
    low, high = float(seen.min()), float(seen.max())
    margin = (high - low) * (leeway + 4 * horizon / start)
    return low - margin, high + margin


def _mixture_quantiles(mixture: Floats, simulated: Floats) -> Floats:
    """Invert the mixture's distribution function between simulated values near each quantile."""
    centres, widths, dofs = mixture[:, :: _DRAWS // _COMPONENTS].copy()
    knots, below = simulated[(_KNOTS * _DRAWS).astype(int)], np.empty(len(_KNOTS))
    mixture_cdf(centres, widths, dofs, knots, below)
    odds = _log_odds(np.clip(below, 1e-9, 1 - 1e-9))
    return np.asarray(np.interp(_log_odds(_LEVELS), odds, knots))


def _log_odds(probabilities: Floats) -> Floats:
    return np.log(probabilities / (1 - probabilities))
