"""Autoregressions: with a constant variance, with GARCH errors, and with three regimes."""

import warnings
from contextlib import suppress

import numpy as np
from scipy import stats

from benchmarks.forecasting.peers.garch import Garch
from benchmarks.forecasting.peers.lags import LAGS, lagged, year_quantiles
from benchmarks.forecasting.scoring import DRAWS, Forecasts, student_forecasts, year_starts
from sampler.series import Floats


def least_squares(values: Floats, first: int, per_year: int, years: int | None = None) -> Forecasts:
    """Refitted every period, on the last `years` or on all. One step ahead allows for the fit."""
    design, laws, year = lagged(values), [], []
    starts, rng = year_starts(len(values), first, per_year), np.random.default_rng(0)
    for period in range(first, len(values)):
        rows = slice(max(LAGS, period - years * per_year) if years else LAGS, period)
        inverse = np.linalg.pinv(design[rows])
        coefficients = inverse @ values[rows]
        residuals = values[rows] - design[rows] @ coefficients
        dof = len(residuals) - len(coefficients)
        variance = residuals @ residuals / dof * (1 + np.sum((design[period] @ inverse) ** 2))
        laws.append((dof, design[period] @ coefficients, np.sqrt(variance)))
        if period in starts:
            errors = rng.normal(0, np.sqrt(variance), (per_year, DRAWS))
            year.append(year_quantiles(coefficients, design[period], errors))
    return student_forecasts(values[first:], laws, year)


def with_garch(values: Floats, first: int, per_year: int) -> Forecasts:
    """GARCH(1,1) with Student errors, refitted yearly. Failed fits are passed over."""
    design, laws, year, garch = lagged(values), [], [], Garch()
    starts, rng = year_starts(len(values), first, per_year), np.random.default_rng(0)
    for period in range(first, len(values)):
        if (period - first) % per_year == 0:
            garch.fit(values[:period], LAGS)
        garch.take(values[period - 1] - design[period - 1] @ garch.coefficients)
        laws.append(garch.law(design[period] @ garch.coefficients))
        if period in starts:
            errors = garch.simulate(per_year, rng)
            year.append(year_quantiles(garch.coefficients, design[period], errors))
    return student_forecasts(values[first:], laws, year)


def markov_switching(values: Floats, first: int, per_year: int) -> Forecasts:
    """Three regimes of an autoregression, by maximum likelihood. Failed fits are passed over."""
    from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

    design, scores = lagged(values), Forecasts(log_score=[], pit=[])

    def model(end: int) -> MarkovRegression:
        lags = design[LAGS:end, 1:]
        return MarkovRegression(values[LAGS:end], 3, exog=lags, switching_variance=True)

    parameters = model(first).start_params
    for period in range(first, len(values)):
        if (period - first) % per_year == 0:
            with warnings.catch_warnings(action="ignore"), suppress(np.linalg.LinAlgError):
                fitted = model(period).fit(return_params=True)
                parameters = fitted if np.isfinite(model(period).loglike(fitted)) else parameters
        current = model(period + 1)
        result = current.filter(parameters, return_raw=True)
        means = current.predict_conditional(parameters)[:, 0, -1]
        deviations = np.sqrt(parameters[current.parameters["variance"]])
        weights = result.predicted_marginal_probabilities[:, -1]
        scores["log_score"].append(float(result.llf_obs[-1]))
        scores["pit"].append(float(weights @ stats.norm.cdf(values[period], means, deviations)))
    return scores
