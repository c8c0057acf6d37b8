"""What every model hands back, and how that is scored."""

from dataclasses import dataclass
from typing import TypedDict

import numpy as np
from scipy import stats

from sampler.series import Floats

DRAWS = 2000
LEVELS = (np.arange(100) + 0.5) / 100


class Forecasts(TypedDict, total=False):
    """Each scored value's log density and cumulative probability, one step ahead.

    `year` has the quantiles at `LEVELS` of the average of the year from each of `year_starts`.
    """

    log_score: list[float]
    pit: list[float]
    year: list[list[float]]


def year_starts(length: int, first: int, per_year: int) -> range:
    """The first period of each year that is forecast: one every quarter."""
    return range(first, length - per_year + 1, per_year // 4)


def year_averages(values: Floats, first: int, per_year: int) -> Floats:
    starts = year_starts(len(values), first, per_year)
    return np.array([values[start : start + per_year].mean() for start in starts])


def quantiles(draws: Floats) -> list[float]:
    return np.quantile(draws, LEVELS).tolist()


def student_forecasts(
    values: Floats, laws: list[tuple[float, float, float]], year: list[list[float]]
) -> Forecasts:
    """From the degrees of freedom, location and scale of each value's forecast."""
    law = stats.t(*np.transpose(laws))
    return Forecasts(log_score=law.logpdf(values).tolist(), pit=law.cdf(values).tolist(), year=year)


def crps(year: Floats, outcomes: Floats) -> Floats:
    """The continuous ranked probability score of each row: twice its mean quantile loss."""
    errors = outcomes[:, None] - year
    return 2 * np.mean(errors * (LEVELS - (errors < 0)), axis=1)


@dataclass(frozen=True)
class Scores:
    """Means over one series, which are NaN for a forecast that the model does not make.

    Coverage is that of the central 90% band. `untied` is the log score without the values of
    exactly zero, where a rounded source did not move. The errors are those of the median.
    """

    log_score: float
    untied: float
    coverage: float
    year_crps: float
    year_coverage: float
    year_mae: float
    year_rmse: float


def score(forecasts: Forecasts, values: Floats, first: int, per_year: int) -> Scores:
    step, annual = [np.nan] * 3, [np.nan] * 4
    if "log_score" in forecasts:
        logs, pits = np.array(forecasts["log_score"]), np.array(forecasts["pit"])
        step = [logs.mean(), logs[values[first:] != 0].mean(), _coverage(pits)]
    if "year" in forecasts:
        year, averages = np.array(forecasts["year"]), year_averages(values, first, per_year)
        errors = averages - np.median(year, axis=1)
        covered = _coverage(np.mean(year < averages[:, None], axis=1))
        sizes = np.abs(errors).mean(), np.sqrt(np.mean(errors**2))
        annual = [crps(year, averages).mean(), covered, *sizes]
    return Scores(*step, *annual)


def _coverage(pits: Floats) -> float:
    return float(np.mean((pits >= 0.05) & (pits < 0.95)))
