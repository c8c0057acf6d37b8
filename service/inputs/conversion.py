"""Observations by date to a value for each period of the monitor's frequency.

A finer input is averaged over complete periods. A period is complete once its last part has been
released, or anything later has. Days and weeks may then have holes, which are mostly holidays. A
month or quarter that was never published leaves its whole period missing, because the mean of
the rest would belong to another point in time.

A series with irregular dates, such as a list of a rate's changes, never fills its periods. Each
gets the last value dated in it, which is the one that holds afterwards.
"""

from typing import Protocol

import numpy as np

from sampler.series import Floats
from service.errors import InputError
from service.expressions import Column
from service.sources.limits import MAX_PERIODS
from service.timing.periods import (
    FRIDAY,
    Calendar,
    Dates,
    Frequency,
    Numbers,
    is_irregular,
    weekdays,
)


class Observations(Protocol):
    """Ascending dates and their values. `frequency` is None unless the source states it."""

    @property
    def dates(self) -> Dates: ...
    @property
    def values(self) -> Floats: ...
    @property
    def frequency(self) -> Frequency | None: ...


def own_calendar(name: str, observations: Observations, wanted: Frequency | None) -> Calendar:
    """The calendar that an input follows. A lone date is taken to have the wanted frequency."""
    frequency = observations.frequency
    if frequency is None and len(observations.dates) < 2:
        frequency = wanted or Frequency.MONTHLY
    calendar = Calendar.of(observations.dates, frequency)
    if wanted and not _can_fill(calendar.frequency, wanted):
        raise InputError(
            f"{name} is {calendar.frequency}, so it cannot fill {wanted} periods. "
            f'Set frequency to "{calendar.frequency}" or coarser.'
        )
    return calendar


def _can_fill(own: Frequency, wanted: Frequency) -> bool:
    return own.per_year >= wanted.per_year or own is Frequency.BUSINESS_DAILY


def to_column(name: str, observations: Observations, own: Calendar, wanted: Calendar) -> Column:
    known = np.isfinite(observations.values)
    dates, values = observations.dates[known], observations.values[known]
    is_sparse = is_irregular(observations.dates, own.frequency)
    if wanted.frequency is Frequency.BUSINESS_DAILY and is_sparse:
        dates = np.busday_offset(dates, 0, roll="forward")
    elif wanted.frequency is Frequency.BUSINESS_DAILY:
        on_weekday = weekdays(dates) <= FRIDAY
        dates, values = dates[on_weekday], values[on_weekday]
    if not len(dates):
        return Column(0, np.empty(0))
    same = own.frequency is wanted.frequency
    numbers = wanted.own_numbers(dates) if same else wanted.numbers(dates)
    first, length = int(numbers[0]), int(numbers[-1] - numbers[0]) + 1
    if length > MAX_PERIODS:
        raise InputError(
            f"{name} runs from {dates[0]} to {dates[-1]}, which is {length:,} {wanted.frequency} "
            f"periods, and the limit is {MAX_PERIODS:,}. Check the dates, or set a coarser "
            "frequency."
        )
    counts = np.bincount(numbers - first)
    means = np.full(length, np.nan)
    if is_sparse:
        is_last = np.append(numbers[1:] != numbers[:-1], True)
        means[numbers[is_last] - first] = values[is_last]
        return Column(first, means)
    np.divide(np.bincount(numbers - first, values), counts, out=means, where=counts > 0)
    if same or wanted.frequency.per_year > Frequency.WEEKLY.per_year:
        return Column(first, means)

    parts = _first_parts(own, wanted, range(first, first + length + 1))
    needed = np.diff(parts) if own.frequency.months else np.diff(parts) / 2
    means[counts < needed] = np.nan
    earliest, latest = own.own_numbers(dates[[0, -1]])
    # A series of business days may well begin after New Year's holiday.
    slack = 1 if own.frequency is Frequency.BUSINESS_DAILY else 0
    skip, drop = int(earliest > parts[0] + slack), int(latest < parts[-1] - 1)
    return Column(first + skip, means[skip : length - drop])


def _first_parts(own: Calendar, wanted: Calendar, periods: range) -> Numbers:
    """The number of the first fine period in each coarse one."""
    starts = wanted.dates(np.arange(periods.start, periods.stop))
    if wanted.frequency is Frequency.WEEKLY:
        starts = starts - np.timedelta64(6, "D")
    parts = own.numbers(starts)
    # A weekend's number is that of the Friday before, which lies in the period before.
    return np.where(own.dates(parts) < starts, parts + 1, parts)
