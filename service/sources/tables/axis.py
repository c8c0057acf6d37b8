"""Finds the dates in a sheet: one column, or a year column with a month or quarter column."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from service.sources.limits import MAX_PERIODS, check_limit
from service.sources.options import ReadOptions
from service.sources.tables import words
from service.sources.tables.dates import coverage, in_order, is_bare_number, parse_stamps
from service.sources.tables.sheet import Sheet, normal
from service.sources.tables.stamps import Stamp, is_total, parse_stamp
from service.sources.tables.years import joined_dates, sample_of
from service.timing.periods import Dates, Frequency

HEADING_ROWS = 60
_COLUMNS_SEARCHED = 100


@dataclass(frozen=True, eq=False)
class Axis:
    """The date of each row of a sheet, and the columns that give it."""

    columns: tuple[int, ...]
    cells: Sequence[str]
    stamps: Sequence[Stamp | None]

    @cached_property
    def rows(self) -> list[int]:
        return [row for row, stamp in enumerate(self.stamps) if stamp]

    @cached_property
    def size(self) -> int:
        return len(set(self.stamps) - {None})

    @cached_property
    def headings(self) -> list[str]:
        """The cells above the first run of dates."""
        first = next((a for a, b in pairwise(self.rows) if b == a + 1), self.rows[0])
        return [cell for row in self.above(first) if (cell := self.cells[row])]

    @cached_property
    def rank(self) -> int:
        return max(map(words.date_rank, self.headings[-3:]), default=0)

    @cached_property
    def is_spelled_out(self) -> bool:
        """False for bare numbers, which may be years or serial days, but may as well be values."""
        return sum(map(is_bare_number, (self.cells[row] for row in self.rows))) < len(self.rows) / 2

    @property
    def is_evident(self) -> bool:
        return self.rank == 2 or self.is_spelled_out

    @cached_property
    def is_of_our_era(self) -> bool:
        """Whether all are years, quarters or months of the centuries that have statistics."""
        return all(s.frequency and 1700 < s.fields[0] < 2200 for s in self.stamps if s)

    @property
    def merit(self) -> tuple[int, bool]:
        return self.rank, self.is_spelled_out

    @cached_property
    def dates(self) -> Dates:
        return self.rough_dates(self.rows)

    def above(self, row: int) -> range:
        """The rows that may head a table whose first date is on `row`."""
        while row and is_total(self.cells[row - 1]):
            row -= 1
        return range(max(row - HEADING_ROWS, 0), row)

    def is_called(self, name: str) -> bool:
        return name == str(self.columns[0] + 1) or normal(name) in map(normal, self.headings)

    def rough_dates(self, rows: Sequence[int]) -> Dates:
        stamps = [stamp for row in rows if (stamp := self.stamps[row])]
        readings = [in_order(stamps, order) for order in ("dmy", "mdy")]
        return max(readings, key=lambda dates: (-np.isnat(dates).sum(), coverage(dates)))


def find_axes(sheet: Sheet, options: ReadOptions) -> list[Axis]:
    """Every column that holds dates, with the likeliest one first."""
    singles = list(_single_columns(sheet, options))
    axes = [axis for axis in singles if _is_believable(axis)]
    if not options.date_format:
        axes = [*_joined_columns(sheet, singles), *axes]
    if options.date_column:
        chosen = [axis for axis in axes + singles if axis.is_called(options.date_column)]
        return chosen and [chosen[0], *axes]
    axes = [axis for axis in axes if not any(_is_under_header(axis, other) for other in axes)]
    evident = [axis for axis in axes if axis.size > 1 and (axis.rank or axis.is_spelled_out)]
    axes = evident or axes
    most = max((axis.size for axis in axes), default=0)
    return sorted(axes, key=lambda axis: (2 * axis.size > most, *axis.merit), reverse=True)


def _single_columns(sheet: Sheet, options: ReadOptions) -> Iterator[Axis]:
    last = len(sheet.columns) - 1
    further = () if sheet.is_transposed else range(_COLUMNS_SEARCHED, last)
    promising = (column for column in further if _may_hold_dates(sheet.columns[column]))
    for column in sorted({*range(min(last, _COLUMNS_SEARCHED)), *promising, last}):
        cells = sheet.columns[column]
        sample = sample_of(cells)
        found = [stamp for stamp in parse_stamps(sample, options.date_format) if stamp]
        if len(found) < len(sample) / 10 or not found:
            continue
        if column == 0 or not any(map(is_bare_number, sample)):
            check_limit(len(set(cells)) - HEADING_ROWS, MAX_PERIODS, "periods")
        axis = Axis((column,), cells, parse_stamps(cells, options.date_format, sheet.epoch))
        if axis.rows and not _is_headed_otherwise(axis) and not _is_among_values(axis):
            yield axis


def _may_hold_dates(cells: Sequence[str]) -> bool:
    """A quick look, for the far columns of many tables side by side."""
    top = [cell for cell in cells[:HEADING_ROWS] if cell]
    return any(map(parse_stamp, top[1:][-2:])) or any(words.date_rank(c) == 2 for c in top[:5])


def _is_headed_otherwise(axis: Axis) -> bool:
    headings = [*map(normal, axis.headings)]
    is_vintage = bool({*headings} & (words.VINTAGE_START | words.VINTAGE_END))
    return is_vintage or (bool({*headings[-1:]} & words.VALUE) and not axis.is_spelled_out)


def _is_among_values(axis: Axis) -> bool:
    """Some values look like dates by chance: 2019, 2019.5, 43831."""
    others = [cell for cell, stamp in zip(axis.cells, axis.stamps, strict=True) if not stamp]
    if any(stamp and stamp.frequency is Frequency.MONTHLY for stamp in axis.stamps):
        others = [cell for cell in others if not is_total(cell)]
    numbers = sum(cell.lstrip("-").replace(".", "").replace(",", "").isdigit() for cell in others)
    return numbers > len(axis.rows) / 4 + (axis.rank > 0)


def _is_believable(axis: Axis) -> bool:
    if axis.size == 1:  # Most likely the day of the download, in a title.
        return axis.rank == 2 or len(axis.cells) <= 2
    if axis.is_evident:
        return True
    steps = np.diff(axis.dates).astype(np.int64)
    is_steady = bool(max((steps >= 0).mean(), (steps <= 0).mean()) > 0.8)
    return coverage(axis.dates) >= 0.5 and (axis.columns == (0,) or is_steady)


def _is_under_header(axis: Axis, earlier: Axis) -> bool:
    """Bare numbers are values where a run of years or months before them already dates the rows."""
    if axis.is_evident or earlier.columns[0] >= axis.columns[0] or earlier.size < axis.size:
        return False
    is_second_header = axis.headings[-1:] == earlier.headings[-1:] != [] and axis.is_of_our_era
    return earlier.is_of_our_era and not is_second_header


def _joined_columns(sheet: Sheet, singles: list[Axis]) -> Iterator[Axis]:
    """A column of months completes one column of years. Any other holds values such as 1990."""
    taken: set[int] = set()
    for years in sorted(singles, key=lambda axis: axis.rank < 2):
        if all(stamp.frequency is Frequency.ANNUAL for stamp in years.stamps if stamp):
            column, width = years.columns[0], len(sheet.columns)
            searched = range(max(column - 2, 0), min(column + 3, width))
            if years.rank or _is_believable(years):
                searched = range(max(min(width, _COLUMNS_SEARCHED), searched.stop))
            joined = (
                Axis(columns, cells, parse_stamps(cells))
                for columns, cells in joined_dates(sheet, column, years.stamps, searched)
                if columns[1] not in taken
            )
            if (axis := max(joined, key=lambda axis: axis.size, default=None)) and axis.rows:
                taken.update(axis.columns)
                yield axis
