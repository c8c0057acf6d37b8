"""The calendar's cycles, in which a series may have a season.

A cycle is a ring of knots, each with an effect of its own. A period sits on a knot, or between two,
and then takes a share of each. That is how a year of 52 or 53 weeks, or a month of 28 to 31 days,
fits one ring.
"""

from typing import NamedTuple

import numpy as np

from sampler.series import Floats

_DAYS_IN_YEAR = 365.2425
_DAILY_YEAR_KNOTS = 24
# Payments and balance sheets mark a month's first and last days, so each has its own knot.
_EDGE_DAYS, _MIDDLE_KNOTS = 3, 6


class Cycle(NamedTuple):
    """`places` has each period's position on the ring, and `periods` make one turn."""

    knots: int
    periods: float
    places: Floats


def cycles(periods_per_year: float, first_day: np.datetime64 | None, length: int) -> list[Cycle]:
    """The cycles of `length` periods, the shortest first. Only the month's needs `first_day`."""
    index, per_year = np.arange(length, dtype=np.float64), round(periods_per_year)

    def ring(knots: int, periods: float) -> Cycle:
        return Cycle(knots, periods, index * (knots / periods) % knots)

    if per_year < 2:
        return []
    if per_year <= 12:
        return [ring(per_year, per_year)]
    if per_year < 250:
        return [ring(52, _DAYS_IN_YEAR / 7)]
    week = 5 if per_year < 300 else 7
    year = _DAYS_IN_YEAR * week / 7
    month = [] if first_day is None else [_month(first_day, length, week, year / 12)]
    return [ring(week, week), *month, ring(_DAILY_YEAR_KNOTS, year)]


def _month(first_day: np.datetime64, length: int, week: int, periods: float) -> Cycle:
    mask = "1" * week + "0" * (7 - week)
    days = np.busday_offset(first_day, np.arange(length), roll="forward", weekmask=mask)
    months = days.astype("datetime64[M]")
    before = np.busday_count(months.astype("datetime64[D]"), days, weekmask=mask)
    after = np.busday_count(days, (months + 1).astype("datetime64[D]"), weekmask=mask) - 1
    knots = 2 * _EDGE_DAYS + _MIDDLE_KNOTS
    through = (before - _EDGE_DAYS) / (before + after - 2 * _EDGE_DAYS)
    middle = _EDGE_DAYS + through * (_MIDDLE_KNOTS - 1)
    edges = [before < _EDGE_DAYS, after < _EDGE_DAYS]
    return Cycle(knots, periods, np.select(edges, [before, knots - 1 - after], middle))
