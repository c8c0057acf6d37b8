"""Finds the series beside a sheet's dates, and the names that each goes by."""

import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise

from service.errors import InputError
from service.sources.tables import words
from service.sources.tables.axis import HEADING_ROWS, Axis
from service.sources.tables.numbers import is_missing, is_number
from service.sources.tables.sheet import Sheet, normal, setting

Groups = dict[tuple[str, ...], list[int]]

_KEYS_TRIED = 50
_IDENTIFIER = re.compile(r"\b(id|code|key|series)\b")
_ROW_NUMBER_HEADINGS = ("", "#", "index", "id", "no", "no.", "n", "t", "row", "obs", "unnamed: 0")


@dataclass(frozen=True, eq=False)
class Table:
    """The dated rows under one header. `headings` has the name of each column."""

    sheet: Sheet
    axis: Axis
    rows: list[int]
    above: range
    headings: Sequence[str]

    def column_called(self, names: frozenset[str]) -> int | None:
        return next((i for i, name in enumerate(self.headings) if normal(name) in names), None)


@dataclass(frozen=True, eq=False)
class Candidate:
    """One series in a table: a column, or the rows of a column that share a key."""

    table: Table
    column: int
    rows: list[int]
    name: str
    aliases: tuple[str, ...]
    title: str | None
    units: str | None


def find_series(sheet: Sheet, axes: list[Axis]) -> Iterator[Candidate]:
    axis = axes[0]
    dated = {i for other in axes if other.is_spelled_out for i in other.columns}
    first = max(axis.columns) + 1 if sheet.is_transposed else 0
    free = [i for i in range(first, len(sheet.columns)) if i not in {*dated, *axis.columns}]
    for rows in _blocks(sheet, axis, free):
        numeric = [column for column in free if _is_numeric(sheet.columns[column], rows)]
        if numeric:
            table = _with_header(sheet, axis, rows, numeric)
            yield from _candidates(table, numeric, [i for i in free if i not in {*numeric}])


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


def _is_numeric(cells: Sequence[str], rows: list[int]) -> bool:
    filled = list(islice((cells[row] for row in rows if not is_missing(cells[row])), 2000))
    sample = filled[:: len(filled) // 20 + 1]
    return bool(sample) and 2 * sum(map(is_number, sample)) >= len(sample)


def _with_header(sheet: Sheet, axis: Axis, rows: list[int], numeric: list[int]) -> Table:
    place = bisect_left(axis.rows, rows[0])
    earlier = axis.rows[place - 1] if place else -1
    above = range(max(rows[0] - HEADING_ROWS, earlier + 1), rows[0])

    def merit(row: int) -> tuple[bool, int, bool, int]:
        label, names = axis.cells[row], {sheet.columns[column][row] for column in numeric} - {""}
        is_title = normal(label) in words.TITLE and len(sheet.rows[row]) > numeric[-1]
        is_labelled = is_title or words.date_rank(label) == 2
        is_text = not all(map(is_number, names)) and normal(label) not in words.UNITS
        nearness = -row if sheet.is_transposed else row
        return bool(names) and is_labelled, len(names) * is_text, bool(label), nearness

    header = max(above, key=merit, default=None)
    if header is None or not any(sheet.columns[column][header] for column in numeric):
        has_header = header is not None and words.date_rank(axis.cells[above[-1]]) == 2
        header = above[-1] if has_header else None
    if header is not None:
        check_widths(sheet, header, rows)
    headings = ["" if header is None else cells[header] for cells in sheet.columns]
    return Table(sheet, axis, rows, above, headings)


def check_widths(sheet: Sheet, header: int, rows: list[int]) -> None:
    """Refuse rows whose cells have slipped out from under their headings."""
    if sheet.separator is None or sheet.is_transposed:
        return
    width = len(sheet.rows[header])
    widest = max(len(sheet.rows[row]) for row in rows)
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
    for series in _column_series(table, numeric):
        for key, rows in groups.items():
            labels = [columns[i][rows[0]] for i in textual if not _varies(table, i, {key: rows})]
            name = ",".join([*key, series.name] if len(numeric) > 1 or not key else key)
            title = " ".join(filter(None, (*key, series.title))) or None
            aliases = (*series.aliases, *key, *filter(None, labels))
            yield replace(series, rows=rows, name=name, aliases=aliases, title=title)


def _is_bookkeeping(table: Table, column: int) -> bool:
    """Row numbers, and parts of the date."""
    heading = normal(table.headings[column])
    if heading in words.DATE | words.VINTAGE_START | words.VINTAGE_END:
        return True
    cells = [table.sheet.columns[column][row] for row in table.rows]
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
    keys = [i for i in spare if i in textual and normal(table.headings[i]) in words.SERIES][:1]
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
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(columns[column][row] for column in keys)].append(row)
    return groups, keys


def _column_series(table: Table, numeric: list[int]) -> Iterator[Candidate]:
    sheet, above = table.sheet, table.above
    names = [table.headings[column] for column in numeric]
    if len(set(names)) < len(names):
        varied = [row for row in above if len({sheet.columns[i][row] for i in numeric}) > 1]
        names = [",".join(filter(None, (sheet.columns[i][r] for r in varied))) for i in numeric]
    counts = Counter(names)
    full = [row for row in above if len(sheet.rows[row]) > numeric[-1]]
    labels = {normal(table.axis.cells[row]): row for row in above}
    # Some agencies list the series above the table: id, label, description.
    legend = {sheet.rows[row][0]: sheet.rows[row][1:2] for row in above if not sheet.is_transposed}
    for column, name in zip(numeric, names, strict=True):
        cells, heading = sheet.columns[column], table.headings[column]
        if not name or counts[name] > 1:
            place = f"row {column + 1}" if sheet.is_transposed else f"column {column + 1}"
            name = f"{heading} ({place})" if heading else place
        described = [*(legend.get(heading, ()) if heading else ())]
        titles = [cells[labels[label]] for label in sorted(words.TITLE & labels.keys())]
        plain = None if normal(heading) in words.VALUE else heading
        title = next(filter(None, (*titles, *described, plain)), None)
        units = next((cells[labels[label]] for label in words.UNITS & labels.keys()), None)
        aliases = tuple(filter(None, (*(cells[row] for row in full), *described, sheet.name)))
        yield Candidate(table, column, table.rows, name, aliases, title, units or None)
