"""From the bytes of a file to one series, or to its vintages."""

import logging
import re
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from service.errors import InputError
from service.sources.history import FOREVER, History
from service.sources.options import ReadOptions
from service.sources.release import Release
from service.sources.tables import words
from service.sources.tables.axis import Axis, check_agreement, find_axes
from service.sources.tables.choice import choose, distinct_names
from service.sources.tables.dates import parse_stamps, resolve_dates
from service.sources.tables.layout import Candidate, find_series
from service.sources.tables.numbers import check_for_codes, is_number, marks_shown, parse_numbers
from service.sources.tables.pivot import unroll
from service.sources.tables.plain import read_plain
from service.sources.tables.series import build_release, choose_frequency
from service.sources.tables.sheet import Sheet, normal, quoted, setting
from service.sources.tables.stamps import Stamp
from service.sources.tables.text import read_text
from service.sources.tables.workbook import ZIP, read_workbook, unpack
from service.timing.periods import Dates, Frequency

_parsing = threading.Lock()
_log = logging.getLogger(__name__)


def read_series(content: bytes, column: str | None, options: ReadOptions) -> Release:
    """The series called `column`, or the only one. Of vintages, the latest."""
    content = unpack(content)
    is_usual = options.model_fields_set <= {"frequency", "duplicates", "timeout"}
    if is_usual and (plain := read_plain(content, column)):
        name, dates, values = plain
        check_for_codes(values, _plain_line)
        release = build_release(dates, values, options, _plain_line)
        return replace(release, title=None if normal(name) in words.VALUE else name)
    series = choose(_candidates(content, options), column)
    if history := _history(series, options):
        return history.latest()
    dates, values, stamps = _observations(series, options)
    kept, frequency = choose_frequency([s.frequency for s in stamps], values, options.frequency)
    where = _places(series.table.sheet, np.array(series.rows)[kept].tolist())
    release = build_release(dates[kept], values[kept], options, where, frequency)
    return replace(release, title=series.title, units=series.units)


def read_vintages(
    content: bytes, column: str | None, options: ReadOptions
) -> Iterator[tuple[date, Release]]:
    if history := _history(choose(_candidates(unpack(content), options), column), options):
        return history.vintages()
    raise InputError(
        "it holds no vintages. A vintage file has the columns date, realtime_start and value, "
        "and may have realtime_end."
    )


def list_series(content: bytes, options: ReadOptions) -> list[str]:
    return distinct_names(_candidates(unpack(content), options))


def _plain_line(index: int) -> str:
    return f"line {index + 2}"


def _places(sheet: Sheet, rows: Sequence[int]) -> Callable[[int], str]:
    return lambda index: sheet.where(rows[index])


def _candidates(content: bytes, options: ReadOptions) -> list[Candidate]:
    # Monitors that share a large file wait for one parse, and do not each hold a copy.
    with _parsing:
        return _parse(content, options)


@lru_cache(maxsize=1)
def _parse(content: bytes, options: ReadOptions) -> list[Candidate]:
    is_workbook = content.startswith(ZIP)
    sheets = read_workbook(content, options) if is_workbook else [read_text(content, options)]
    dated = [found for sheet in sheets if sheet.rows and (found := _orient(sheet, options))]
    if candidates := [series for sheet, axes in dated for series in find_series(sheet, axes)]:
        return candidates
    if options.date_column and not dated:
        raise InputError(f"it has no column of dates called {quoted(options.date_column)}.")
    if dated:
        hint = "If its cells are formulas, open and save it in a spreadsheet program."
        if not is_workbook:
            hint = f"If the separator is unusual, set it, as in {setting('separator', ';')}."
        raise InputError(f"it has dates, but no column of numbers beside them. {hint}")
    if sum(len(sheet.rows) for sheet in sheets) < 2:
        raise InputError("it has no rows of data. It needs a column of dates and one of numbers.")
    raise InputError(
        "it has no column of dates. Write them as 2020-03-07, 2020-03, 2020Q1 or 2020, or give "
        f"their form, as in {setting('date_format', '%d%m%Y')}."
    )


def _orient(sheet: Sheet, options: ReadOptions) -> tuple[Sheet, list[Axis]] | None:
    """The sheet turned so that its dates run down a column."""
    turns = (
        [sheet, sheet.transposed()] if len(sheet.columns) > 2 or len(sheet.rows) < 40 else [sheet]
    )
    if not options.date_column and (unrolled := next(filter(None, map(unroll, turns)), None)):
        turns = [unrolled]
    found = [(turn, axes) for turn in turns if (axes := find_axes(turn, options))]
    if not found:
        return None

    def merit(axis: Axis) -> tuple[bool, int]:
        return axis.size > 1 and axis.rank == 2 and axis.is_spelled_out, axis.size

    sheet, axes = max(found, key=lambda pair: merit(pair[1][0]))
    if not options.date_column:
        check_agreement(axes)
    return sheet, axes


def _observations(
    series: Candidate, options: ReadOptions
) -> tuple[Dates, NDArray[np.float64], list[Stamp]]:
    sheet, axis, rows = series.table.sheet, series.table.axis, series.rows
    _check_undated_rows(series)
    where = _places(sheet, rows)
    stamps = [stamp for row in rows if (stamp := axis.stamps[row])]
    dates = resolve_dates(stamps, [axis.cells[row] for row in rows], options, where)
    cells = [sheet.columns[series.column][row] for row in rows]
    values = parse_numbers(cells, options, where, lambda cell: _usual_mark(series, cell))
    if not options.missing:
        check_for_codes(values, where)
    return dates, values, stamps


def _check_undated_rows(series: Candidate) -> None:
    """A number in the table whose date cannot be read must not be passed over."""
    sheet, axis, rows = series.table.sheet, series.table.axis, series.table.rows
    cells = sheet.columns[series.column]
    for row in range(max(rows[0] - 1, 0), min(rows[-1] + 2, len(cells))):
        label = axis.cells[row]
        if axis.stamps[row] or not is_number(cells[row]) or words.is_summary(label):
            continue
        looks_dated = re.search(r"\d", label) and len(re.findall(r"[^\W\d]+", label)) <= 1
        if looks_dated or rows[0] < row < rows[-1]:
            fault = f"{quoted(label)} is not a date" if label else "the date is missing"
            raise InputError(f"{sheet.where(row)}: {fault}. Correct it, or remove the row.")


def _usual_mark(series: Candidate, cell: str) -> str | None:
    """The decimal mark that the rest of the file points to, for a cell such as 1,234."""
    sheet, axis, rows = series.table.sheet, series.table.axis, series.table.rows
    sample = rows[:: len(rows) // 200 + 1]
    marks = marks_shown(
        cell for row in sample for cell in sheet.rows[row][:50] if cell != axis.cells[row]
    )
    if len(marks) == 1:
        return next(iter(marks))
    # Those who separate with semicolons, or put points in dates, tend to write decimal commas.
    dotted_dates = axis.cells[rows[0]].count(".") == 2
    if "," in cell:
        mark = {";": ",", ",": None if dotted_dates else "."}.get(sheet.separator or "")
    else:
        mark = None if dotted_dates and sheet.separator != "," else "."
    if mark == "." and (sheet.separator == ";" or "," in cell):
        _log.warning(
            "Numbers such as %s in %s are read with a decimal point. To say otherwise, or to "
            "confirm it, set %s.",
            *(quoted(cell), quoted(series.name), setting("decimal", ".")),
            extra={"action": "read"},
        )
    return mark


def _history(series: Candidate, options: ReadOptions) -> History | None:
    table = series.table
    if (start := table.column_called(words.VINTAGE_START)) is None:
        return None
    where = _places(table.sheet, series.rows)

    def days(column: int, default: str = "") -> Dates:
        cells = [table.sheet.columns[column][row] or default for row in series.rows]
        stamps = parse_stamps(cells)
        if None in stamps:
            index = stamps.index(None)
            raise InputError(f"{where(index)}: {quoted(cells[index])} is not a release date.")
        return resolve_dates([stamp for stamp in stamps if stamp], cells, options, where)

    dates, values, _ = _observations(series, options)
    end = table.column_called(words.VINTAGE_END)
    ends = None if end is None else days(end, str(FOREVER))
    # The distinct dates must make one series, like those of any other file.
    distinct, firsts = np.unique(dates, return_index=True)
    frequency: Frequency | None = build_release(
        distinct, np.zeros(len(distinct)), options, lambda index: where(int(firsts[index]))
    ).frequency
    blank = Release(distinct, values[firsts], frequency, series.title, series.units)
    return History.of_rows(dates, values, days(start), ends, blank, where)
