"""The usual forecasting tools, run out of sample.

Each takes the values and the first period to score, and returns the log density and the
cumulative probability of every later value under a model fitted to earlier values only.
"""

import warnings
from contextlib import suppress

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

from sampler.series import Floats

LAGS = 3

Scores = dict[str, list[float]]


def _design(values: Floats) -> Floats:
    """Row t holds the intercept and the lags of period t; the first rows are incomplete."""
    padded = np.append(np.full(LAGS, np.nan), values[:-1])
    return np.column_stack([np.ones(len(values)), sliding_window_view(padded, LAGS)[:, ::-1]])


def _student_scores(values: Floats, forecasts: list[tuple[float, float, float]]) -> Scores:
    """From the degrees of freedom, location and scale of each forecast."""
    law = stats.t(*np.transpose(forecasts))
    return {"log_score": law.logpdf(values).tolist(), "pit": law.cdf(values).tolist()}


def autoregression(values: Floats, first: int, window: int | None = None) -> Scores:
    """Least squares, refitted every period, with the Student forecast that allows for the fit."""
    design, forecasts = _design(values), []
    for period in range(first, len(values)):
        rows = slice(max(LAGS, period - window) if window else LAGS, period)
        inverse = np.linalg.pinv(design[rows])
        coefficients = inverse @ values[rows]
        residuals = values[rows] - design[rows] @ coefficients
        dof = len(residuals) - len(coefficients)
        variance = residuals @ residuals / dof * (1 + np.sum((design[period] @ inverse) ** 2))
        forecasts.append((dof, design[period] @ coefficients, np.sqrt(variance)))
    return _student_scores(values[first:], forecasts)


def garch(values: Floats, first: int, refit_every: int) -> Scores:
    """AR-GARCH(1,1) with Student errors. A fit that fails leaves the previous one in use."""
    from arch import arch_model

    design, forecasts = _design(values), []
    for period in range(first, len(values)):
        if (period - first) % refit_every == 0:
            # The optimiser needs data of about unit scale.
            unit = values[:period].std()
            model = arch_model(
                values[:period] / unit, mean="AR", lags=LAGS, dist="t", rescale=False
            )
            fit = model.fit(disp="off", show_warning=False, options={"maxiter": 500})
            if fit.convergence_flag == 0 or period == first:
                intercept, *slopes, omega, alpha, beta, dof = fit.params
                coefficients, omega = np.array([intercept * unit, *slopes]), omega * unit**2
                variance = (fit.conditional_volatility[-1] * unit) ** 2
        residual = values[period - 1] - design[period - 1] @ coefficients
        variance = omega + alpha * residual**2 + beta * variance
        forecasts.append((dof, design[period] @ coefficients, np.sqrt(variance * (1 - 2 / dof))))
    return _student_scores(values[first:], forecasts)


def markov_switching(values: Floats, first: int, refit_every: int) -> Scores:
    """Three regimes of an autoregression, by maximum likelihood. Failed fits are passed over."""
    from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

    design, scores = _design(values), Scores(log_score=[], pit=[])

    def model(end: int) -> MarkovRegression:
        lags = design[LAGS:end, 1:]
        return MarkovRegression(values[LAGS:end], 3, exog=lags, switching_variance=True)

    parameters = model(first).start_params
    for period in range(first, len(values)):
        if (period - first) % refit_every == 0:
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
