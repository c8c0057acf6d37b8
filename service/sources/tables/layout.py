"""Finds the series beside a sheet's dates: its columns, or the rows that share a key."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from service.errors import InputError
from service.sources.tables import words
from service.sources.tables.advice import setting
from service.sources.tables.axis import Axis
from service.sources.tables.naming import column_series, told_apart
from service.sources.tables.numbers import holds_numbers, is_number
from service.sources.tables.panels import find_rivals, split_panels
from service.sources.tables.sheet import Sheet, normal
from service.sources.tables.table import Candidate, Table

Groups = dict[tuple[str, ...], list[int]]

_KEYS_TRIED = 50
_IDENTIFIER = re.compile(r"\b(id|code|key|series)\b")
_ROW_NUMBER_HEADINGS = ("", "#", "index", "id", "no", "no.", "n", "t", "row", "obs", "unnamed: 0")


def find_series(sheet: Sheet, axes: list[Axis], is_chosen: bool) -> Iterator[Candidate]:
    """`is_chosen` says that the user has named the first of the date columns."""
    dated = {i for other in axes if other.is_spelled_out for i in other.columns}
    panels = split_panels(sheet, axes, is_chosen)
    found: list[Candidate] = []
    for axis, columns in panels:
        rivals = [] if is_chosen else find_rivals(sheet, axis, axes, columns)
        first = max(axis.columns) + 1 if sheet.is_transposed else 0
        free = [i for i in columns if i >= first and i not in dated and i not in axis.columns]
        for rows in _blocks(sheet, axis, free):
            numeric = [column for column in free if holds_numbers(sheet.columns[column], rows)]
            if numeric:
                table = replace(_with_header(sheet, axis, rows, numeric), rivals=rivals)
                found += _candidates(table, numeric, sorted({*free} - {*numeric}))
    return told_apart(found) if len(panels) > 1 else iter(found)


def _blocks(sheet: Sheet, axis: Axis, free: list[int]) -> Iterator[list[int]]:
    """The dated rows under each distinct header. A block of flags without numbers is dropped."""

    def has_number(row: int) -> bool:
        return any(is_number(sheet.columns[column][row]) for column in free)

    blocks: list[list[int]] = []
    for previous, row in pairwise([-1, *axis.rows]):
        if not blocks or any(words.date_rank(c) == 2 for c in axis.cells[previous + 1 : row]):
            blocks.append([])
        blocks[-1].append(row)
    by_header: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for rows in blocks:
        if any(map(has_number, rows)):
            # A date that stands apart with no number beside it belongs to a title or a footer.
            for _ in range(2):
                rows.reverse()
                while _stands_apart(sheet, rows) and not has_number(rows[-1]):
                    rows.pop()
            by_header[tuple(sheet.rows[rows[0] - 1]) if rows[0] else ()] += rows
    return iter(by_header.values())


def _stands_apart(sheet: Sheet, rows: list[int]) -> bool:
    gaps = [abs(sheet.places[a] - sheet.places[b]) for a, b in pairwise(rows[-3:])]
    return len(gaps) == 2 and gaps[1] > max(gaps[0], 1)


def _with_header(sheet: Sheet, axis: Axis, rows: list[int], numeric: list[int]) -> Table:
    place = bisect_left(axis.rows, rows[0])
    earlier = axis.rows[place - 1] if place else -1
    reach = axis.above(rows[0])
    above = range(max(reach.start, earlier + 1), reach.stop)

    def merit(row: int) -> tuple[bool, int, bool, int]:
        label, names = axis.cells[row], {sheet.columns[column][row] for column in numeric} - {""}
        is_title = normal(label) in words.TITLE and len(sheet.rows[row]) > numeric[-1]
        is_labelled = is_title or words.date_rank(label) == 2
        is_text = not all(map(is_number, names)) and normal(label) not in words.UNITS
        nearness = -row if sheet.is_transposed else row
        return bool(names) and is_labelled, len(names) * is_text, bool(label), nearness

    header = max(above, key=merit, default=None)
    if header is not None and _is_prose(sheet, axis, header, rows):
        header, above = None, range(0)
    if header is None or not any(sheet.columns[column][header] for column in numeric):
        has_header = header is not None and words.date_rank(axis.cells[above[-1]]) == 2
        header = above[-1] if has_header else None
    check_widths(sheet, header, rows)
    headings = ["" if header is None else cells[header] for cells in sheet.columns]
    return Table(sheet, axis, rows, above, headings)


def _is_prose(sheet: Sheet, axis: Axis, row: int, rows: list[int]) -> bool:
    """Where spaces separate the cells, a title's words would pass for too few headings."""
    if sheet.separator != " " or sheet.is_transposed or words.date_rank(axis.cells[row]) == 2:
        return False
    return len(sheet.rows[row]) < len(sheet.rows[rows[0]])


def check_widths(sheet: Sheet, header: int | None, rows: list[int]) -> None:
    """Refuse rows whose cells have slipped out from under their headings."""
    if sheet.separator is None or sheet.is_transposed:
        return
    widest = max(len(sheet.rows[row]) for row in rows)
    width = widest if header is None else len(sheet.rows[header])
    for row in rows:
        cells = sheet.rows[row]
        if len(cells) > width > 1 and is_number(cells[width]):
            raise InputError(
                f"{sheet.where(row)} has {len(cells)} cells, but the header has {width}. Does a "
                f"number hold a {sheet.separator!r}? Put such numbers in quotes, or save the file "
                f"with another separator. If it is another, set {setting('separator', ';')}."
            )
        if sheet.separator == " " and 1 < len(cells) < widest and row != rows[-1]:
            raise InputError(
                f"{sheet.where(row)} lacks a cell, and spaces do not show which. Write NA for a "
                "missing value, or save the file as CSV."
            )


def _candidates(table: Table, numeric: list[int], textual: list[int]) -> Iterator[Candidate]:
    numeric = [column for column in numeric if not _is_bookkeeping(table, column)] or numeric
    groups, keys = _split_by_keys(table, numeric, textual)
    numeric = [column for column in numeric if column not in keys]
    if (value := table.column_called(words.VALUE)) in numeric:
        numeric = [i for i in numeric if i == value or _varies(table, i, groups)]
    columns = table.sheet.columns
    for series in column_series(table, numeric):
        for key, rows in groups.items():
            labels = [columns[i][rows[0]] for i in textual if not _varies(table, i, {key: rows})]
            name = ",".join([*key, series.name] if len(numeric) > 1 or not key else key)
            title = " ".join(filter(None, (*key, series.title))) or None
            aliases = (*series.aliases, *key, *filter(None, labels))
            yield replace(series, rows=rows, name=name, aliases=aliases, title=title)


def _is_bookkeeping(table: Table, column: int) -> bool:
    """Row numbers, the code of the whole table, and parts of the date."""
    heading = normal(table.headings[column])
    if heading in words.DATE | words.VINTAGE_START | words.VINTAGE_END:
        return True
    cells = [table.sheet.columns[column][row] for row in table.rows]
    if heading.endswith(("code", " id")) and len(set(cells)) == 1 < len(cells):
        return True
    if heading == "id" and all(map(str.isdecimal, cells)):
        return len(set(cells)) == len(cells)
    return heading in _ROW_NUMBER_HEADINGS and any(
        set(cells) == set(map(str, range(start, start + len(cells)))) for start in (0, 1)
    )


def _varies(table: Table, column: int, groups: Groups) -> bool:
    cells = table.sheet.columns[column]
    return any(cells[row] != cells[rows[0]] for rows in groups.values() for row in rows)


def _split_by_keys(
    table: Table, numeric: list[int], textual: list[int]
) -> tuple[Groups, list[int]]:
    """Split a long table by the fewest columns that leave each series one row for a date."""
    columns, rows = table.sheet.columns, table.rows
    coded = [i for i in numeric if _IDENTIFIER.search(normal(table.headings[i]))]
    vintage = table.column_called(words.VINTAGE_START)
    spare = [
        column
        for column in textual + (coded if len(coded) < len(numeric) else [])
        if column not in (vintage, table.column_called(words.VINTAGE_END))
        and _varies(table, column, {(): rows})
    ]
    named = [i for i in spare if i in textual and normal(table.headings[i]) in words.SERIES][:1]
    keys = named
    fixed = [table.axis.stamps, *([] if vintage is None else [columns[vintage]])]

    def distinct(chosen: list[int]) -> int:
        parts = [*fixed, *(columns[column] for column in chosen)]
        return len(set(zip(*([part[row] for row in rows] for part in parts), strict=True)))

    count = distinct(keys)
    while count < len(rows) and spare:
        best, column = max((distinct([*keys, column]), -column) for column in spare[:_KEYS_TRIED])
        # A flag that tells a few repeated dates apart does not make a series.
        if best < 1.02 * count + 2:
            break
        count, keys = best, sorted([*keys, -column])
    # A flag may have looked useful before the true keys were known. It would cut series in pieces.
    for column in reversed(keys):
        rest = [key for key in keys if key != column]
        if rest and column not in named and distinct(rest) == count:
            keys = rest
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(columns[column][row] for column in keys)].append(row)
    return groups, keys
