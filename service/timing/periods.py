"""Frequencies and periods.

A period is an integer, and consecutive periods have consecutive numbers. A `Calendar` turns
dates into numbers, and numbers into dates and labels. Dates are `datetime64[D]` arrays.
"""

import re
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from service.errors import InputError

Dates = NDArray[np.datetime64]
Numbers = NDArray[np.int64]

FRIDAY = 4
_EPOCH_WEEKDAY = 3  # 1970-01-01, day zero, was a Thursday.
_LABEL = re.compile(r"(\d{4})(?:-?([QHSM])(\d\d?)|-(\d\d?)(?:-(\d\d?))?)?", re.IGNORECASE)


class Frequency(StrEnum):
    """How often a series has a value, from the coarsest to the finest."""

    ANNUAL = "annual"
    SEMIANNUAL = "semiannual"
    QUARTERLY = "quarterly"
    MONTHLY = "monthly"
    WEEKLY = "weekly"
    BUSINESS_DAILY = "business-daily"
    DAILY = "daily"

    @property
    def per_year(self) -> int:
        """Periods in a year. Holidays count: they are business days without a value."""
        return _PER_YEAR[self]

    @property
    def months(self) -> int:
        """Months in a period, or 0 for weeks and days."""
        return 12 // self.per_year


_PER_YEAR = dict(zip(Frequency, (1, 2, 4, 12, 52, 260, 365), strict=True))


@dataclass(frozen=True)
class Calendar:
    """The periods of one frequency. A week ends on `weekday` (Monday is 0) and bears that date."""

    frequency: Frequency
    weekday: int = FRIDAY

    @classmethod
    def of(cls, dates: Dates, frequency: Frequency | None = None) -> "Calendar":
        """The calendar that sorted `dates` follow. A weekly series keeps its usual weekday."""
        frequency = frequency or infer_frequency(dates)
        if frequency is Frequency.WEEKLY and len(dates):
            counts = np.bincount(weekdays(dates))
            if 3 * counts.max() > len(dates):
                return cls(frequency, int(counts.argmax()))
        return cls(frequency)

    def numbers(self, dates: ArrayLike) -> Numbers:
        """The period that contains each date. Among business days, a weekend goes with Friday."""
        days = np.asarray(dates, dtype="datetime64[D]")
        if self.frequency.months:
            return days.astype("datetime64[M]").astype(np.int64) // self.frequency.months
        from_monday = days.astype(np.int64) + _EPOCH_WEEKDAY
        if self.frequency is Frequency.WEEKLY:
            return (from_monday - self.weekday + 6) // 7
        if self.frequency is Frequency.BUSINESS_DAILY:
            return from_monday // 7 * 5 + np.minimum(from_monday % 7, FRIDAY)
        return days.astype(np.int64)

    def own_numbers(self, dates: Dates) -> Numbers:
        """As `numbers`, for a series of this frequency, whose weeks holidays may have moved."""
        slack = np.timedelta64(3 if self.frequency is Frequency.WEEKLY else 0, "D")
        return self.numbers(dates - slack)

    def dates(self, numbers: ArrayLike) -> Dates:
        """The date that stands for each period: its first day, or the last day of a week."""
        periods = np.asarray(numbers, dtype=np.int64)
        if self.frequency.months:
            return (periods * self.frequency.months).astype("datetime64[M]").astype("datetime64[D]")
        if self.frequency is Frequency.WEEKLY:
            periods = periods * 7 + self.weekday - _EPOCH_WEEKDAY
        elif self.frequency is Frequency.BUSINESS_DAILY:
            periods = periods // 5 * 7 + periods % 5 - _EPOCH_WEEKDAY
        return periods.astype("datetime64[D]")

    def number(self, day: date) -> int:
        return int(self.numbers(np.datetime64(day, "D")))

    def date(self, number: int) -> date:
        return cast("date", self.dates(number).item())

    def label(self, number: int) -> str:
        return label(self.date(number), self.frequency)


def label(day: date, frequency: Frequency | str) -> str:
    """The period of `day` as it is printed: 2008, 2008H2, 2008Q4, 2020-03 or 2020-03-07."""
    match frequency:
        case Frequency.ANNUAL:
            return f"{day.year:04}"
        case Frequency.SEMIANNUAL:
            return f"{day.year:04}H{(day.month + 5) // 6}"
        case Frequency.QUARTERLY:
            return f"{day.year:04}Q{(day.month + 2) // 3}"
        case Frequency.MONTHLY:
            return f"{day.year:04}-{day.month:02}"
    return f"{day.year:04}-{day.month:02}-{day.day:02}"


def parse_label(text: str) -> tuple[date, date]:
    """The first and last day of a period written as `label` prints it."""
    if found := _LABEL.fullmatch(text.strip()):
        year, letter, ordinal, month, day = found.groups()
        try:
            if day:
                return (date(int(year), int(month), int(day)),) * 2
            months = {"Q": 3, "H": 6, "S": 6, "M": 1}[letter.upper()] if letter else 12
            months = 1 if month else months
            first = date(int(year), (int(ordinal or month or 1) - 1) * months + 1, 1)
            return first, ((np.datetime64(first, "M") + months).astype("datetime64[D]") - 1).item()
        except ValueError:
            pass
    raise InputError(f"{text!r} is not a period. Write it as 2008, 2008Q4, 2020-03 or 2020-03-07.")


def weekdays(dates: Dates) -> Numbers:
    """Each date's day of the week, with Monday as 0."""
    return (dates.astype(np.int64) + _EPOCH_WEEKDAY) % 7


def infer_frequency(dates: Dates) -> Frequency:
    """The frequency of sorted, distinct dates, which may have gaps.

    Dates that keep no rhythm, such as those of a rate's changes, are days with gaps between them.
    """
    if len(dates) < 2:
        raise InputError("One date is too few to tell the frequency. Add data, or set `frequency`.")
    # The lower quartile of the steps sees past both frequent gaps and a few stray dates.
    steps = np.diff(dates).astype(np.int64)
    step = np.partition(steps, len(steps) // 4)[len(steps) // 4]
    if 5 <= step < 25 and _keeps_weeks(steps):
        return Frequency.WEEKLY
    for frequency in (Frequency.ANNUAL, Frequency.SEMIANNUAL, Frequency.QUARTERLY):
        if step > 27 * frequency.months and np.diff(Calendar(frequency).numbers(dates)).all():
            if _keeps_months(dates, frequency):
                return frequency
            break
    if step >= 15 and _keeps_months(dates, Frequency.MONTHLY):
        return Frequency.MONTHLY
    return Frequency.DAILY if (weekdays(dates) > FRIDAY).any() else Frequency.BUSINESS_DAILY


def is_irregular(dates: Dates, frequency: Frequency) -> bool:
    """Whether a series of days lists only some of them, as a list of changes does."""
    if frequency.per_year <= Frequency.WEEKLY.per_year or len(dates) < 2:
        return False
    return bool(np.median(np.diff(dates).astype(np.int64)) > 4)


def _keeps_weeks(steps: Numbers) -> bool:
    """Many steps of just a week; or nearly all of about one, or of just two or three."""
    shares = ((abs(steps - 7) <= 2).mean(), (steps == 14).mean(), (steps == 21).mean())
    return bool((steps == 7).mean() >= 0.35 or max(shares) >= 0.75)


def _keeps_months(dates: Dates, frequency: Frequency) -> bool:
    """Whether the dates come one period apart or, despite gaps, at one place in their months."""
    length = 365.25 / frequency.per_year
    steps = np.diff(dates).astype(np.int64)
    if (abs(steps - length) < length / 4).mean() >= 0.75:
        return True
    if (np.diff(Calendar(frequency).numbers(dates)) == 1).mean() >= 0.95:
        return True
    if np.median(steps) < 25:
        return False
    months = dates.astype("datetime64[M]")
    # A weekend and a holiday can move a day by three.
    for days in (dates - months, (months + 1) - dates):
        near = np.convolve(np.bincount(days.astype(np.int64)), np.ones(4))
        if near.max() >= 0.8 * len(dates):
            return True
    return False
