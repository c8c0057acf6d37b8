"""Seasonal ARIMA and exponential smoothing from statsmodels, refitted yearly."""

import warnings

import numpy as np
from scipy import stats
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from statsmodels.tsa.statespace.sarimax import SARIMAX

from benchmarks.forecasting.peers.garch import Garch
from benchmarks.forecasting.scoring import (
    LEVELS,
    Forecasts,
    quantiles,
    student_forecasts,
    year_starts,
)
from sampler.series import Floats

# On a growth rate, the first is the airline model of the index's logarithm.
_ORDERS = ((0, 0, 1), (1, 0, 1), (2, 0, 1), (3, 0, 0))
_YEARS_BETWEEN_CHOICES = 5
_NORMAL_QUANTILES = stats.norm.ppf(LEVELS)


def arima(values: Floats, first: int, per_year: int) -> tuple[Forecasts, Forecasts]:
    """With normal errors, and with the same means but GARCH-t errors.

    The seasonal part is (0,1,1), and AIC picks the rest from `_ORDERS`.
    """
    unit = values[:first].std()

    def model(end: int, order: tuple[int, int, int]) -> SARIMAX:
        season = (0, 1, 1, per_year)
        return SARIMAX(values[:end] / unit, None, order, season, simple_differencing=True)

    normal, normal_year, student, student_year, garch = [], [], [], [], Garch()
    starts, rng = year_starts(len(values), first, per_year), np.random.default_rng(0)
    for number, refit in enumerate(range(first, len(values), per_year)):
        if number % _YEARS_BETWEEN_CHOICES == 0:
            orders = _ORDERS
        with warnings.catch_warnings(action="ignore"):
            fits = [model(refit, order).fit(disp=False, cov_type="none") for order in orders]
        best = min(fits, key=lambda fit: np.nan_to_num(fit.aic, nan=np.inf))
        orders = (best.model.order,)
        run = model(refit + per_year, *orders).filter(best.params, return_ssm=True)
        # Differencing drops the first year, so period t is at t - per_year in the filter's output.
        errors = unit * run.forecasts_error[0]
        deviations = unit * np.sqrt(run.forecasts_error_cov[0, 0])
        garch.fit(errors[: refit - per_year], lags=0)
        # Row h reads the value h steps on from a state, whose first part is the value itself.
        ahead = [np.linalg.matrix_power(run.transition[:, :, 0], h)[0] for h in range(per_year)]
        weights = np.cumsum(ahead @ run.selection[:, 0, 0])[::-1] / per_year
        for period in range(refit, min(refit + per_year, len(values))):
            row = period - per_year
            mean = values[row] + unit * run.forecasts[0, row]
            garch.take(errors[row - 1])
            normal.append((np.inf, mean, deviations[row]))
            student.append(garch.law(mean))
            if period in starts:
                change = unit * np.mean(ahead @ run.predicted_state[:, row])
                centre = values[row:period].mean() + change
                spread = deviations[row] * np.linalg.norm(weights)
                normal_year.append((centre + spread * _NORMAL_QUANTILES).tolist())
                student_year.append(quantiles(centre + weights @ garch.simulate(per_year, rng)))
    return (
        student_forecasts(values[first:], normal, normal_year),
        student_forecasts(values[first:], student, student_year),
    )


def smoothing(values: Floats, first: int, per_year: int) -> Forecasts:
    """ETS with additive errors, damped trend and season, on the running sum: the log index."""
    unit = values[:first].std()
    index = np.cumsum(values) / unit

    def model(end: int) -> ETSModel:
        parts = {"trend": "add", "damped_trend": True, "seasonal": "add"}
        return ETSModel(index[:end], seasonal_periods=per_year, **parts)

    laws, year, starts = [], [], year_starts(len(values), first, per_year)
    for refit in range(first, len(values), per_year):
        with warnings.catch_warnings(action="ignore"):
            parameters = model(refit).fit(disp=False, return_params=True)
        means, states = model(refit + per_year).smooth(parameters, return_raw=True)
        level_gain, trend_gain, _, damping = parameters[:4]
        errors = index[:refit] - means[:refit]
        deviation = unit * np.sqrt(errors @ errors / (refit - len(parameters)))
        reach = np.cumsum(damping ** np.arange(1, per_year + 1))
        weights = np.append(1, level_gain + trend_gain * reach[:-1]) / per_year
        for period in range(refit, min(refit + per_year, len(values))):
            laws.append((np.inf, unit * (means[period] - index[period - 1]), deviation))
            if period in starts:
                level, trend, season = states[period - 1, :3]
                centre = unit * (level + reach[-1] * trend + season - index[period - 1]) / per_year
                spread = deviation * np.linalg.norm(weights)
                year.append((centre + spread * _NORMAL_QUANTILES).tolist())
    return student_forecasts(values[first:], laws, year)
