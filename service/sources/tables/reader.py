"""From the bytes of a file to one series, or to its vintages."""

import logging
import threading
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import lru_cache

from service.errors import InputError
from service.sources.options import ReadOptions
from service.sources.release import Release
from service.sources.tables import words
from service.sources.tables.advice import setting
from service.sources.tables.archives import unpack
from service.sources.tables.choice import choose, choose_matrix, distinct_names
from service.sources.tables.layout import find_series
from service.sources.tables.markers import Warn, check_for_codes
from service.sources.tables.observations import release_of
from service.sources.tables.orientation import orient
from service.sources.tables.plain import read_plain
from service.sources.tables.series import build_release
from service.sources.tables.sheet import RECALCULATE, normal, quoted
from service.sources.tables.table import Candidate
from service.sources.tables.text import read_text
from service.sources.tables.vintages import (
    Matrix,
    find_matrices,
    knows_no_future,
    read_history,
    read_matrix,
)
from service.sources.tables.workbooks import is_workbook, read_workbook

_parsing = threading.Lock()
_log = logging.getLogger(__name__)


def read_series(
    content: bytes, column: str | None, options: ReadOptions, *, quietly: bool = False
) -> Release:
    """The series called `column`, or the only one. Of vintages, the latest."""
    content = unpack(content)
    is_usual = options.model_fields_set <= {"frequency", "duplicates", "timeout"}
    if is_usual and (plain := read_plain(content, column)):
        name, dates, values = plain
        check_for_codes(values, _plain_line)
        release = build_release(dates, values, options, _plain_line)
        return replace(release, title=None if normal(name) in words.VALUE else name)
    candidates = _candidates(content, options)
    try:
        series = choose(candidates, column)
    except InputError:
        matrices = _plain_matrices(candidates, options)
        if not (matrix := choose_matrix(matrices, candidates, column)):
            raise
        series = matrix[-1][1]
    warn = (lambda _: None) if quietly else _warner(series)
    if history := read_history(series, options, warn):
        return history.latest()
    return release_of(series, options, warn)


def read_vintages(
    content: bytes, column: str | None, options: ReadOptions
) -> Iterator[tuple[date, Release]]:
    candidates = _candidates(unpack(content), options)
    if not any(
        series.table.column_called(words.VINTAGE_START) is not None for series in candidates
    ):
        if matrix := choose_matrix(find_matrices(candidates, options), candidates, column):
            return iter(read_matrix(matrix, options, _warner(matrix[-1][1])))
    else:
        series = choose(candidates, column)
        if history := read_history(series, options, _warner(series)):
            return history.vintages()
    raise InputError(
        f"it holds no vintages{f' of {quoted(column)}' if column else ''}. A vintage file has the "
        "columns date, realtime_start and value, and may have realtime_end. Or it has a column "
        "for each vintage, headed like GDP_20190515 or GDP19Q2. Give backtest one with --vintages."
    )


def list_series(content: bytes, options: ReadOptions) -> list[str]:
    """Every name that `read_series` takes. A series with a column for each vintage comes first."""
    candidates = _candidates(unpack(content), options)
    names = distinct_names(candidates)
    matrices = _plain_matrices(candidates, options)
    return [*(name for name in matrices if name and name not in names), *names]


def _plain_matrices(candidates: list[Candidate], options: ReadOptions) -> dict[str, Matrix]:
    """Those that can be told for vintages though nobody has asked for any."""
    matrices = find_matrices(candidates, options).items()
    return {name: found for name, found in matrices if len(found) > 1 and knows_no_future(found)}


def _warner(series: Candidate) -> Warn:
    return lambda text: _log.warning("%s: %s", quoted(series.name), text, extra={"action": "read"})


def _plain_line(index: int) -> str:
    return f"line {index + 2}"


def _candidates(content: bytes, options: ReadOptions) -> list[Candidate]:
    # Monitors that share a large file wait for one parse, and do not each hold a copy.
    with _parsing:
        return _parse(content, options)


@lru_cache(maxsize=1)
def _parse(content: bytes, options: ReadOptions) -> list[Candidate]:
    is_text = not is_workbook(content)
    sheets = [read_text(content, options)] if is_text else read_workbook(content, options)
    dated = [found for sheet in sheets if sheet.rows and (found := orient(sheet, options))]
    is_chosen = bool(options.date_column)
    if candidates := [
        each for sheet, axes in dated for each in find_series(sheet, axes, is_chosen)
    ]:
        # A sheet that lists the series with their first dates gives each a single value.
        tables = {series.table for series in candidates if len(series.rows) > 1}
        return [series for series in candidates if series.table in tables] or candidates
    for sheet in sheets:
        if place := sheet.first_uncalculated():
            raise InputError(f"{place} has {RECALCULATE}")
    if options.date_column and not dated:
        raise InputError(f"it has no column of dates called {quoted(options.date_column)}.")
    if dated:
        hint = f" If the separator is unusual, set it, as in {setting('separator', ';')}."
        raise InputError(f"it has dates, but no column of numbers beside them.{hint * is_text}")
    if sum(len(sheet.rows) for sheet in sheets) < 2:
        raise InputError("it has no rows of data. It needs a column of dates and one of numbers.")
    raise InputError(
        "it has no column of dates. Write them as 2020-03-07, 2020-03, 2020Q1 or 2020, or give "
        f"their form, as in {setting('date_format', '%d%m%Y')}. If they are serial days, name "
        "their column in date_column."
    )
