"""Every value that a series has had, and the series as it stood on each release day."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from service.errors import InputError, SourceError
from service.sources.release import Release
from service.timing.periods import Calendar, Dates

FOREVER = np.datetime64("9999-12-31")
_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True, eq=False)
class History:
    """Row i says that period `template.dates[slots[i]]` had `values[i]` from start to end."""

    template: Release
    slots: NDArray[np.intp]
    values: NDArray[np.float64]
    starts: Dates
    ends: Dates

    @classmethod
    def of_rows(
        cls,
        dates: Dates,
        values: NDArray[np.float64],
        starts: Dates,
        ends: Dates | None,
        template: Release,
        where: Callable[[int], str],
    ) -> "History":
        """Without `ends`, a row holds until the next one for its date."""
        order = np.lexsort((starts, dates))
        dates, starts = dates[order], starts[order]
        follows = dates[1:] == dates[:-1]
        if (repeats := np.flatnonzero(follows & (starts[1:] == starts[:-1]))).size:
            first, second = order[repeats[0] : repeats[0] + 2].tolist()
            raise InputError(
                f"it has duplicate periods: {where(first)} and {where(second)} both give "
                f"{dates[repeats[0]]} as released on {starts[repeats[0]]}. Remove one."
            )
        replaced = np.append(np.where(follows, starts[1:] - _DAY, FOREVER), FOREVER)
        ends = replaced if ends is None else np.minimum(ends[order], replaced)
        periods, slots = np.unique(dates, return_inverse=True)
        if template.frequency and template.frequency.months:
            calendar = Calendar(template.frequency)
            periods = calendar.dates(calendar.numbers(periods))
        return cls(replace(template, dates=periods), slots, values[order], starts, ends)

    def vintages(self) -> Iterator[tuple[date, Release]]:
        """Each release day with the series as it then stood. Withdrawn values are NaN."""
        for day in self._days():
            if release := self._on(day):
                yield day.item(), release

    def latest(self) -> Release:
        for day in self._days()[::-1]:
            if release := self._on(day):
                return release
        raise SourceError("it has dates, but no values.")

    def _days(self) -> Dates:
        # The last end is where the record stops, not a withdrawal.
        return np.union1d(self.starts, self.ends[self.ends < self.ends.max()] + _DAY)

    def _on(self, day: np.datetime64) -> Release | None:
        begun = self.starts <= day
        current = begun & (self.ends >= day)
        values = np.full(len(self.template.dates), np.nan)
        values[self.slots[current]] = self.values[current]
        if np.isnan(values).all():
            return None
        listed = np.zeros(len(values), dtype=bool)
        listed[self.slots[begun]] = True
        return replace(self.template, dates=self.template.dates[listed], values=values[listed])
