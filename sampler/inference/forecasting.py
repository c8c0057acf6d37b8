"""Forecasts: the first step from the particles' mixture, and later ones by simulation."""

import numpy as np

from sampler.inference.interface import Cloud
from sampler.inference.smc import Update, pick, weigh
from sampler.inference.workers import Workers
from sampler.kernels.future import Future
from sampler.kernels.streams import stream_key
from sampler.kernels.student import mixture_cdf
from sampler.preparation.data import Data
from sampler.results import FORECAST_COLUMNS, QUANTILES, Table
from sampler.series import Floats, Signal
from sampler.settings.keys import INFINITE_KINDS
from sampler.settings.spec import Spec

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
    design, lags = data.design, spec.lags
    values = np.empty((_DRAWS, lags + spec.horizon))
    values[:, :lags] = design.rows[data.length, lags:0:-1]
    future = Future(
        values=values,
        means=values.copy(),
        regressors=data.future_regressors(spec.horizon),
        multipliers=data.multipliers[data.length :],
        bounds=_bounds(spec, data),
        mixture=np.full((3, _DRAWS), np.nan),
        first_means=np.full(_DRAWS, np.nan),
        lags=lags,
        error_dof=design.error_dof,
        signal=float(design.rows[data.length, design.size]),
        noise=float(signal.noise) if signal else -1.0,
    )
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
    return {"index": data.length - 1 + horizons, "horizon": horizons} | {
        name: data.centre + data.scale * column for name, column in columns.items()
    }


def _bounds(spec: Spec, data: Data) -> tuple[float, float]:
    """Far outside the data: twice their range, and more when the horizon is long beside them."""
    if not (spec.standardize and spec.lags):
        return -1e30, 1e30
    seen = data.design.rows[spec.lags : data.length + 1, spec.coefficients]
    low, high = float(seen.min()), float(seen.max())
    margin = (high - low) * (2 + 4 * spec.horizon / data.length)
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
