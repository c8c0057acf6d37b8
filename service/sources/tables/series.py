"""Puts dated values in order, and checks that they are one series of one frequency."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from service.errors import InputError, SourceError
from service.sources.limits import MAX_PERIODS, check_limit
from service.sources.options import ReadOptions
from service.sources.release import Release
from service.sources.tables.advice import setting
from service.sources.tables.dates import coverage
from service.timing.periods import (
    Calendar,
    Dates,
    Frequency,
    Numbers,
    infer_frequency,
    is_irregular,
)

# The days from one date to the next, allowing for holidays and month ends.
_STEPS = {
    Frequency.ANNUAL: (361, 370),
    Frequency.SEMIANNUAL: (178, 187),
    Frequency.QUARTERLY: (87, 95),
    Frequency.MONTHLY: (26, 34),
    Frequency.WEEKLY: (7, 7),
}
_STRAY_DAYS = 20 * 365


def choose_frequency(
    labels: Sequence[Frequency | None], values: NDArray[np.float64], wanted: Frequency | None
) -> tuple[NDArray[np.bool_], Frequency | None]:
    """Where years, quarters and months are stacked, the rows to keep; and their frequency."""
    counted = {label for label, value in zip(labels, values, strict=True) if not np.isnan(value)}
    present = [frequency for frequency in Frequency if frequency in counted]
    if not present or None in counted:
        return np.ones(len(labels), dtype=bool), None
    if len(present) > 1 and (wanted is None or wanted.per_year > present[-1].per_year):
        raise InputError(
            f"it has mixed frequencies: {' and '.join(present)} rows. Choose one, as in "
            f"{setting('frequency', present[-1])}."
        )
    chosen = wanted if wanted in present else present[-1]
    # Months may stand for longer periods, as in Mar-2020, Jun-2020.
    known = None if chosen is Frequency.MONTHLY and len(labels) > 1 else chosen
    return np.array([label is chosen for label in labels]), known


def build_release(
    dates: Dates,
    values: NDArray[np.float64],
    options: ReadOptions,
    where: Callable[[int], str],
    frequency: Frequency | None = None,
) -> Release:
    """`where(i)` names the place of `dates[i]` in the file."""
    if np.isnan(values).all():
        raise SourceError("it has dates, but no values.")
    order = np.argsort(dates, kind="stable")
    if (valued := order[~np.isnan(values[order])]).size < 0.8 * order.size and _is_coarser(
        np.unique(dates[valued]), np.unique(dates)
    ):
        order, frequency = valued, None
    ordered = dates[order]
    distinct = ordered[np.concatenate(([True], ordered[1:] != ordered[:-1]))]
    check_limit(len(distinct), MAX_PERIODS, "periods")
    _check_ends(distinct, lambda end: where(int(order[end])))
    if frequency is None and len(distinct) > 1:
        frequency = _one_frequency(distinct, options.frequency)
    calendar = Calendar.of(distinct, frequency or Frequency.DAILY)
    numbers = calendar.own_numbers(ordered)
    check_limit(int(numbers[-1] - numbers[0]) + 1, MAX_PERIODS, "periods, gaps included")
    if (repeats := np.flatnonzero(numbers[1:] == numbers[:-1])).size == 0:
        values = values[order]
    elif options.duplicates:
        values = _merge(numbers, values[order], order, options.duplicates)
        ordered = ordered[np.unique(numbers, return_index=True)[1]]
    else:
        first, second = (int(row) for row in order[repeats[0] : repeats[0] + 2])
        remedy = _remedy_for_repeats(ordered, repeats, calendar)
        raise InputError(
            f"it has duplicate periods: {calendar.label(numbers[repeats[0]])} is on {where(first)} "
            f"and again on {where(second)}. {remedy}"
        )
    if calendar.frequency.months:
        ordered = calendar.dates(calendar.numbers(ordered))
    return Release(ordered, values, frequency)


def _remedy_for_repeats(dates: Dates, repeats: Numbers, calendar: Calendar) -> str:
    """Merging loses values, so it is not advised where the repeats have another likely cause."""
    are_distinct = bool((dates[repeats] != dates[repeats + 1]).all())
    if are_distinct and len(repeats) > 1:
        return (
            "Their dates differ. If it has mixed frequencies or irregular dates, set "
            f"{setting('frequency', 'daily')}. To keep one value a period, set duplicates instead."
        )
    if calendar.frequency is Frequency.ANNUAL and len(repeats) > max(len(dates) / 3, 5):
        return (
            "Many years repeat. If a column numbers their periods, head it month or quarter; if "
            'it tells series apart, head it "series code". Or set duplicates to merge them.'
        )
    remedy = f'Remove one, or set {setting("duplicates", "last")}, "first" or "mean".'
    return remedy + ' To keep both dates, set frequency to "daily".' * are_distinct


def _is_coarser(valued: Dates, listed: Dates) -> bool:
    """Whether the empty rows are mere padding: weekends, or the months between quarters."""
    is_regular = len(valued) >= 10 and coverage(valued) > 0.9
    return is_regular and infer_frequency(valued).per_year < infer_frequency(listed).per_year


def _check_ends(dates: Dates, where: Callable[[int], str]) -> None:
    """A mistyped year would otherwise add centuries of missing values."""
    if len(dates) < 10:
        return
    span = int((dates[-2] - dates[1]).astype(int))
    for end, inner in ((0, 1), (-1, -2)):
        if abs(int((dates[end] - dates[inner]).astype(int))) > max(span, _STRAY_DAYS):
            raise InputError(
                f"{where(end)}: {dates[end]} lies far from all other dates. Correct or remove it."
            )


def _one_frequency(dates: Dates, wanted: Frequency | None) -> Frequency:
    frequency = infer_frequency(dates)
    if not np.diff(Calendar.of(dates, frequency).own_numbers(dates)).all():
        return wanted if wanted and wanted.per_year > frequency.per_year else frequency
    if is_irregular(dates, frequency):
        return frequency
    steps = np.diff(dates).astype(np.int64)
    for coarser, (least, most) in _STEPS.items():
        if coarser.per_year >= frequency.per_year:
            break
        # Chance gaps seldom repeat so often, and the longer they are, the more seldom.
        run = 6 if frequency.per_year <= 5 * coarser.per_year else 3
        fits = np.flatnonzero((steps >= least) & (steps <= most))
        starts = fits[: 1 - run][fits[run - 1 :] - fits[: 1 - run] == run - 1]
        if starts.size and not wanted:
            raise InputError(
                f"it has mixed frequencies: the dates are {coarser} from {dates[starts[0]]}, and "
                f"{frequency} elsewhere. Keep one kind, or set {setting('frequency', frequency)} "
                "to take the periods in between as missing."
            )
    return frequency


def _merge(
    numbers: Numbers, values: NDArray[np.float64], rows: Numbers, how: str
) -> NDArray[np.float64]:
    """One value for each period: the first or last in the file, or the mean."""
    periods, slots = np.unique(numbers, return_inverse=True)
    merged = np.full(len(periods), np.nan)
    known = np.flatnonzero(~np.isnan(values))
    if how == "mean":
        counts = np.bincount(slots[known], minlength=len(periods))
        sums = np.bincount(slots[known], values[known], len(periods))
        np.divide(sums, counts, out=merged, where=counts > 0)
        return merged
    known = known[np.argsort(rows[known] if how == "first" else -rows[known])]
    filled, firsts = np.unique(slots[known], return_index=True)
    merged[filled] = values[known[firsts]]
    return merged
