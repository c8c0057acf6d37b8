"""The yardstick for speed: what people fit today, on a series that everyone has."""

import statistics
import time
import warnings

import numpy as np
from statsmodels.datasets import macrodata
from statsmodels.tsa.regime_switching.markov_autoregression import MarkovAutoregression

from sampler.series import Floats


def macrodata_inflation() -> Floats:
    """Quarterly US inflation, 1959Q2 to 2009Q3. The data's first row is a placeholder."""
    return np.array(macrodata.load_pandas().data["infl"].iloc[1:], dtype=np.float64)


def three_regime_fit_seconds(repeats: int = 3) -> float:
    """The median time of one fit of an AR(2) with three regimes and switching variance."""
    values, seconds = macrodata_inflation(), []
    for _ in range(repeats):
        started = time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            MarkovAutoregression(values, k_regimes=3, order=2, switching_variance=True).fit()
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds)
