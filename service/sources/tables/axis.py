"""Finds the dates in a sheet: one column, or a year column with a month or quarter column."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from service.errors import InputError
from service.sources.limits import MAX_PERIODS, check_limit
from service.sources.options import ReadOptions
from service.sources.tables import words
from service.sources.tables.dates import (
    coverage,
    in_order,
    is_bare_number,
    parse_stamps,
    same_periods,
)
from service.sources.tables.sheet import Sheet, listed, normal, quoted, setting
from service.sources.tables.stamps import Stamp, parse_part, parse_stamp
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
        return [cell for cell in self.cells[max(first - HEADING_ROWS, 0) : first] if cell]

    @cached_property
    def rank(self) -> int:
        return max(map(words.date_rank, self.headings[-3:]), default=0)

    @cached_property
    def is_spelled_out(self) -> bool:
        """False for bare numbers, which may be years or serial days, but may as well be values."""
        return sum(map(is_bare_number, (self.cells[row] for row in self.rows))) < len(self.rows) / 2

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
        chosen = [axis for axis in axes + singles if _is_called(axis, options.date_column)]
        return chosen and [chosen[0], *axes]
    evident = [axis for axis in axes if axis.size > 1 and (axis.rank or axis.is_spelled_out)]
    axes = evident or axes
    most = max((axis.size for axis in axes), default=0)
    return sorted(axes, key=lambda axis: (2 * axis.size > most, *_merit(axis)), reverse=True)


def check_agreement(axes: list[Axis]) -> None:
    """Refuse to choose between equally likely date columns that give different periods."""
    best, *others = axes
    for other in others:
        if _merit(other) != _merit(best) or other.size < 2 or {*best.columns} & {*other.columns}:
            continue
        rows = sorted({*best.rows} & {*other.rows})
        if rows and not same_periods(best.rough_dates(rows), other.rough_dates(rows)):
            names = [(str(axis.columns[0] + 1), *axis.headings)[-1] for axis in (best, other)]
            choice = names[0] if names[0] != names[1] else str(best.columns[0] + 1)
            raise InputError(
                f"it has several date columns: {listed(names)}. Choose one by its heading or "
                f"number, as in {setting('date_column', quoted(choice)[1:-1])}."
            )


def _merit(axis: Axis) -> tuple[int, bool]:
    return axis.rank, axis.is_spelled_out


def _is_called(axis: Axis, name: str) -> bool:
    return name == str(axis.columns[0] + 1) or normal(name) in map(normal, axis.headings)


def _sample(cells: Sequence[str]) -> list[str]:
    filled = [cell for cell in cells if cell]
    return filled[:: len(filled) // 30 + 1]


def _single_columns(sheet: Sheet, options: ReadOptions) -> Iterator[Axis]:
    last = len(sheet.columns) - 1
    for column in sorted({*range(min(last, _COLUMNS_SEARCHED)), last}):
        cells = sheet.columns[column]
        sample = _sample(cells)
        found = [stamp for stamp in parse_stamps(sample, options.date_format) if stamp]
        if len(found) < len(sample) / 10 or not found:
            continue
        if column == 0 or not any(map(is_bare_number, sample)):
            check_limit(len(set(cells)) - HEADING_ROWS, MAX_PERIODS, "periods")
        axis = Axis((column,), cells, parse_stamps(cells, options.date_format))
        if axis.rows and not _is_vintage(axis) and not _is_among_values(axis):
            yield axis


def _is_vintage(axis: Axis) -> bool:
    return bool({*map(normal, axis.headings)} & (words.VINTAGE_START | words.VINTAGE_END))


def _is_among_values(axis: Axis) -> bool:
    """Some values look like dates by chance: 2019, 2019.5, 43831."""
    others = [cell for cell, stamp in zip(axis.cells, axis.stamps, strict=True) if not stamp]
    numbers = sum(cell.lstrip("-").replace(".", "").replace(",", "").isdigit() for cell in others)
    return numbers > len(axis.rows) / 4 + (axis.rank > 0)


def _is_believable(axis: Axis) -> bool:
    if axis.size == 1:  # Most likely the day of the download, in a title.
        return axis.rank == 2 or len(axis.cells) <= 2
    if axis.rank == 2 or axis.is_spelled_out:
        return True
    dates = axis.rough_dates(axis.rows)
    steps = np.diff(dates).astype(np.int64)
    is_steady = bool(max((steps >= 0).mean(), (steps <= 0).mean()) > 0.8)
    return coverage(dates) >= 0.5 and (axis.columns == (0,) or is_steady)


def _joined_columns(sheet: Sheet, singles: list[Axis]) -> Iterator[Axis]:
    for years in singles:
        if all(stamp.frequency is Frequency.ANNUAL for stamp in years.stamps if stamp):
            column = years.columns[0]
            nearby = (column + 1, column - 1, column + 2, column - 2)
            joined = (
                _join(sheet, years, near) for near in nearby if 0 <= near < len(sheet.columns)
            )
            if axis := max(filter(None, joined), key=lambda axis: axis.size, default=None):
                yield axis


def _heading(cells: Sequence[str], years: Axis) -> set[str]:
    return {normal(cell) for cell in cells[max(years.rows[0] - 3, 0) : years.rows[0]]}


def _join(sheet: Sheet, years: Axis, column: int) -> Axis | None:
    parts = sheet.columns[column]
    sample = _sample(parts[years.rows[0] :])
    letter = next((words.PART[name] for name in _heading(parts, years) & words.PART.keys()), None)
    usable = sum(bool(parse_part(c) or (letter and c.isdigit() and len(c) < 3)) for c in sample)
    if usable <= len(sample) / 2 or sum(bool(parse_stamp(cell)) for cell in sample) > 1:
        return None
    searched = enumerate(sheet.columns[:_COLUMNS_SEARCHED])
    days = [index for index, cells in searched if _heading(cells, years) & words.DAY][:1]
    cells, year = [], None
    for row, part in enumerate(parts):
        # Merged cells give the year only on its first row.
        if stamp := years.stamps[row]:
            year = stamp.fields[0]
        elif years.cells[row]:
            year = None
        if not year or not part:
            cells.append(f"{years.cells[row]} {part}".strip() if row >= years.rows[0] else part)
        elif days:
            month = (parse_part(part) or (None, part))[1]
            cells.append(f"{year}-{month}-{sheet.columns[days[0]][row]}")
        else:
            cells.append(f"{year}{letter}{part}" if part.isdigit() else f"{year} {part}")
    cells[: years.rows[0]] = years.cells[: years.rows[0]]
    axis = Axis((*years.columns, column, *days), cells, parse_stamps(cells))
    return axis if axis.rows else None
