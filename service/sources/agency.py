"""What the agencies' sources share: their way to write periods and numbers, and their tokens."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache

import numpy as np

from service.errors import SourceError
from service.sources.ledger import digest
from service.sources.limits import MAX_PERIODS, check_limit
from service.sources.release import Release
from service.timing.periods import FRIDAY, Frequency, weekdays

# The agencies ask for fair use, and BLS for no more than 50 requests in ten seconds.
SPACING = 0.25
ATTEMPTS = 3
FREQUENCIES = {
    "A": Frequency.ANNUAL,
    "S": Frequency.SEMIANNUAL,
    "H": Frequency.SEMIANNUAL,
    "Q": Frequency.QUARTERLY,
    "M": Frequency.MONTHLY,
    "W": Frequency.WEEKLY,
    "D": Frequency.DAILY,
}
_DURATIONS = {"P1Y": "A", "P6M": "S", "P3M": "Q", "P1M": "M", "P7D": "W", "P1W": "W", "P1D": "D"}
_NUMBERED = re.compile(r"([0-9]{4})(?:[- ]?([ASHQMWD])([0-9]{1,3})|-([0-9]{1,2}))?")
_DATED = re.compile(
    r"([0-9]{4}-[0-9]{2}-[0-9]{2})(?:[T ]00:00[0:.]*(?:Z|[+-][0-9:]+)?)?(?:/(\w+))?"
)
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_MISSING = ("", ".", "..", "...", "-", ":", "nan", "na", "n/a", "#n/a", "(na)", "null", "none")


@lru_cache(maxsize=50_000)
def parse_period(text: str) -> tuple[date, Frequency]:
    """The date that stands for a period such as 2020-Q1. As in files, a week's is its Sunday."""
    with suppress(ValueError, KeyError):
        if found := _DATED.fullmatch(text):
            return date.fromisoformat(found[1]), FREQUENCIES[_DURATIONS[found[2] or "P1D"]]
        if found := _NUMBERED.fullmatch(text.upper()):
            year, number = int(found[1]), int(found[3] or found[4] or 1)
            frequency = FREQUENCIES[found[2] or ("M" if found[4] else "A")]
            if frequency is Frequency.WEEKLY:
                return date.fromisocalendar(year, number, 7), frequency
            if frequency.months:
                return date(year, (number - 1) * frequency.months + 1, 1), frequency
            if (day := date(year, 1, 1) + timedelta(number - 1)).year == year:
                return day, frequency
    raise SourceError(f"the reply has the period {text[:40]!r}, which Regimon cannot read.")


def parse_value(text: str, period: str) -> float:
    """NaN for a missing value."""
    if _NUMBER.fullmatch(text) and math.isfinite(value := float(text)):
        return value
    if text.lower() in _MISSING:
        return math.nan
    raise SourceError(f"the reply has {text[:40]!r} for {period}, which is not a number.")


def build_release(
    by_date: Mapping[date, float], frequency: Frequency, title: str, units: str | None
) -> Release:
    check_limit(len(by_date), MAX_PERIODS, "periods")
    days = sorted(by_date)
    dates = np.array(days, "datetime64[D]")
    values = np.array([by_date[day] for day in days], np.float64)
    if np.isnan(values).all():
        raise SourceError("the series has no values. They may be confidential or withdrawn.")
    if frequency is Frequency.DAILY and np.isnan(values[weekend := weekdays(dates) > FRIDAY]).all():
        dates, values, frequency = dates[~weekend], values[~weekend], Frequency.BUSINESS_DAILY
    token = digest(dates.tobytes(), values.tobytes(), frequency.value, title, units)
    return Release(dates, values, frequency, title, units, token)
