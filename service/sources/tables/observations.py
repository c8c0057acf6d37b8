"""Parses the cells of the chosen series, and refuses to pass over any that hold data."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from service.errors import InputError
from service.sources.options import ReadOptions
from service.sources.release import Release
from service.sources.tables import words
from service.sources.tables.advice import setting
from service.sources.tables.dates import resolve_dates
from service.sources.tables.markers import Values, Warn, check_dashes, check_for_codes, in_one_unit
from service.sources.tables.numbers import is_number, marks_shown, parse_numbers
from service.sources.tables.panels import refuse_to_guess
from service.sources.tables.series import build_release, choose_frequency
from service.sources.tables.sheet import RECALCULATE, UNCALCULATED, Sheet, quoted
from service.sources.tables.stamps import is_total
from service.sources.tables.table import Candidate
from service.timing.periods import Dates, Frequency


@dataclass(frozen=True, eq=False)
class Observations:
    """A series' rows, in the order of the file. `frequency` is that of their labels."""

    rows: list[int]
    dates: Dates
    values: Values
    frequency: Frequency | None


def places(sheet: Sheet, rows: Sequence[int]) -> Callable[[int], str]:
    return lambda index: sheet.where(rows[index])


def release_of(series: Candidate, options: ReadOptions, warn: Warn) -> Release:
    found = observe(series, options, warn)
    where = places(series.table.sheet, found.rows)
    release = build_release(found.dates, found.values, options, where, found.frequency)
    return replace(release, title=series.title, units=series.units)


def observe(series: Candidate, options: ReadOptions, warn: Warn) -> Observations:
    sheet, axis = series.table.sheet, series.table.axis
    if rivals := [rival.axis for rival in series.table.rivals if rival.start <= series.column]:
        raise refuse_to_guess([axis, *rivals], series.column)
    _check_undated_rows(series, warn)
    column, where = sheet.columns[series.column], places(sheet, series.rows)
    stamps = [stamp for row in series.rows if (stamp := axis.stamps[row])]
    dates = resolve_dates(stamps, [axis.cells[row] for row in series.rows], options, where)
    cells = [column[row] for row in series.rows]
    values = parse_numbers(cells, options, where, lambda cell: _usual_mark(series, cell, warn))
    if not options.missing:
        check_for_codes(values, where)
    kept, frequency = choose_frequency([s.frequency for s in stamps], values, options.frequency)
    rows, dates, values = np.array(series.rows)[kept], dates[kept], values[kept]

    order = np.argsort(dates, kind="stable")
    ordered = rows[order].tolist()
    cells, where = [column[row] for row in ordered], places(sheet, ordered)
    values[order] = in_one_unit(cells, values[order], options, where, warn)
    check_dashes(cells, values[order], options, where, warn)
    return Observations(rows.tolist(), dates, values, frequency)


def _check_undated_rows(series: Candidate, warn: Warn) -> None:
    """A number in the table whose date cannot be read must not be passed over."""
    sheet, axis, rows = series.table.sheet, series.table.axis, series.table.rows
    cells = sheet.columns[series.column]
    nearby = range(max(rows[0] - 1, 0), min(rows[-1] + 2, len(cells)))
    undated = [row for row in nearby if not axis.stamps[row]]
    totals = {axis.cells[row] for row in undated if is_total(axis.cells[row])}
    # One thirteenth month in many years is a slip of the finger.
    if len(totals) == 1 and len({stamp.fields[0] for stamp in axis.stamps if stamp}) > 2:
        totals = set()
    for row in undated:
        label = axis.cells[row]
        if label == UNCALCULATED and row > rows[0] and cells[row]:
            raise InputError(f"{sheet.where(row)}: the date is {RECALCULATE}")
        if label in totals or not is_number(cells[row]) or words.is_summary(label):
            continue
        has_digits = bool(re.search(r"\d", label))
        if rows[0] < row < rows[-1] or (has_digits and len(re.findall(r"[^\W\d]+", label)) <= 1):
            fault = f"{quoted(label)} is not a date" if label else "the date is missing"
            line = "column" if sheet.is_transposed else "row"
            raise InputError(f"{sheet.where(row)}: {fault}. Correct it, or remove the {line}.")
        if re.match(r"(19|20)\d\d\b", label):
            warn(f"{quoted(label)} on {sheet.where(row)} is not a date, so its value is left out.")


def _usual_mark(series: Candidate, cell: str, warn: Warn) -> str | None:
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
        warn(
            f"Numbers such as {quoted(cell)} are read with a decimal point. To say otherwise, or "
            f"to confirm it, set {setting('decimal', '.')}."
        )
    return mark
