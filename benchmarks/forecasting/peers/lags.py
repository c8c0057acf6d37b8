"""The mean that the autoregressive peers share: an intercept and three lags."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from benchmarks.forecasting.scoring import quantiles
from sampler.series import Floats

LAGS = 3


def lagged(values: Floats) -> Floats:
    """Row t holds the intercept and the lags of period t; the first rows are incomplete."""
    padded = np.append(np.full(LAGS, np.nan), values[:-1])
    return np.column_stack([np.ones(len(values)), sliding_window_view(padded, LAGS)[:, ::-1]])


def year_quantiles(coefficients: Floats, row: Floats, errors: Floats) -> list[float]:
    """Of the average of the paths that `errors[step, draw]` drive on from a row of `lagged`."""
    paths = np.vstack([np.tile(row[:0:-1, None], errors.shape[1]), errors])
    for step in range(len(errors)):
        paths[LAGS + step] += coefficients[0] + coefficients[:0:-1] @ paths[step : LAGS + step]
    return quantiles(paths[LAGS:].mean(axis=0))
