"""Files of vintages: a row for each change, or a column for each release."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from service.errors import InputError
from service.sources.history import FOREVER, History
from service.sources.options import ReadOptions
from service.sources.release import Release
from service.sources.tables import words
from service.sources.tables.dates import in_order, parse_stamps, resolve_dates
from service.sources.tables.markers import Warn
from service.sources.tables.numbers import is_missing, is_number
from service.sources.tables.observations import observe, places, release_of
from service.sources.tables.series import build_release
from service.sources.tables.sheet import quoted
from service.sources.tables.stamps import Stamp, parse_part, parse_stamp, period_stamp
from service.sources.tables.table import Candidate
from service.timing.periods import Dates, Frequency

Matrix = list[tuple[date, Candidate]]
"""The columns that hold one series' vintages, each with its release day, from the earliest."""

# A series' name, and then its vintage: PAYEMS_19761105, GDP 2019-05-15, ROUTPUT65Q4, CPI98M11.
_NAMED_DAY = re.compile(r"(.*?)[ _-]*((?:19|20)\d\d(?:-?\d\d){1,2})")
_NAMED_PERIOD = re.compile(r"(.*?)[ _-]*((?:19|20)?\d\d)[:_-]?([QM]\d\d?)", re.IGNORECASE)


def _is_open(end: str) -> bool:
    """Whether a vintage has no end yet. The number is 9999-12-31 as a spreadsheet counts it."""
    return is_missing(end) or end.strip() == "2958465"


def read_history(series: Candidate, options: ReadOptions, warn: Warn) -> History | None:
    """The changes that a table lists, if it has a column of release days."""
    table = series.table
    if (start := table.column_called(words.VINTAGE_START)) is None:
        return None
    found = observe(series, options, warn)
    where = places(table.sheet, found.rows)

    def days(column: int, default: str | None = None) -> Dates:
        cells = [table.sheet.columns[column][row] for row in found.rows]
        cells = [default if default and _is_open(cell) else cell for cell in cells]
        stamps = parse_stamps(cells, epoch=table.sheet.epoch)
        if None in stamps:
            index = stamps.index(None)
            raise InputError(f"{where(index)}: {quoted(cells[index])} is not a release date.")
        return resolve_dates([stamp for stamp in stamps if stamp], cells, options, where)

    end = table.column_called(words.VINTAGE_END)
    ends = None if end is None else days(end, str(FOREVER))
    # The distinct dates must make one series, like those of any other file.
    distinct, firsts = np.unique(found.dates, return_index=True)
    frequency = build_release(
        distinct, np.zeros(len(distinct)), options, lambda index: where(int(firsts[index]))
    ).frequency
    blank = Release(distinct, found.values[firsts], frequency, series.title, series.units)
    return History.of_rows(found.dates, found.values, days(start), ends, blank, where)


def find_matrices(candidates: Sequence[Candidate], options: ReadOptions) -> dict[str, Matrix]:
    """The columns whose headings end in a release day, by the name that comes before it."""
    groups: dict[str, list[tuple[Stamp, Candidate]]] = defaultdict(list)
    for series in candidates:
        if named := _split_heading(series.name):
            groups[named[0]].append((named[1], series))
    matrices = {}
    for name, group in groups.items():
        stamps, columns = zip(*group, strict=True)
        headings = [series.name for series in columns]
        try:
            starts = resolve_dates(stamps, headings, options, lambda _: "the header")
        except InputError:
            continue
        days = list(map(_release_day, starts.tolist(), stamps))
        matrix = sorted(zip(days, columns, strict=True), key=lambda pair: pair[0])
        if len(set(days)) == len(days) and (name or knows_no_future(matrix)):
            matrices[name] = matrix
    return matrices


def knows_no_future(matrix: Matrix) -> bool:
    """Whether each column stops by its release day, as vintages do unless they hold forecasts."""
    for day, series in matrix:
        cells, stamps = series.table.sheet.columns[series.column], series.table.axis.stamps
        ends = (
            next((stamps[row] for row in rows if is_number(cells[row])), None)
            for rows in (series.rows, series.rows[::-1])
        )
        known = [stamp for stamp in ends if stamp]
        if known and all(
            (in_order(known, order) > np.datetime64(day)).any() for order in ("dmy", "mdy")
        ):
            return False
    return True


def read_matrix(matrix: Matrix, options: ReadOptions, warn: Warn) -> list[tuple[date, Release]]:
    """Each vintage, without the periods that only other vintages have. Only the latest warns."""
    vintages = []
    for day, series in matrix:
        release = release_of(series, options, warn if day == matrix[-1][0] else lambda _: None)
        known = np.flatnonzero(~np.isnan(release.values))
        span = slice(known[0], known[-1] + 1)
        vintages.append(
            (day, replace(release, dates=release.dates[span], values=release.values[span]))
        )
    return vintages


def _split_heading(heading: str) -> tuple[str, Stamp] | None:
    if len(heading) > 200:
        return None
    name, stamp = "", parse_stamp(heading)
    if not stamp and (found := _NAMED_DAY.fullmatch(heading)):
        name, stamp = found[1], parse_stamps([found[2]])[0]
    elif not stamp and (found := _NAMED_PERIOD.fullmatch(heading)):
        name, stamp = (
            found[1],
            (part := parse_part(found[3])) and period_stamp(int(found[2]), *part),
        )
    return (name, stamp) if stamp else None


def _release_day(start: date, stamp: Stamp) -> date:
    """A vintage that is named for a month or quarter holds what was known in its middle."""
    if stamp.frequency is Frequency.QUARTERLY:
        return start.replace(month=start.month + 1, day=15)
    return start + timedelta(15 * stamp.frequency.months - 1) if stamp.frequency else start
