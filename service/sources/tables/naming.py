"""The names that a table's series go by, with their titles and units."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from service.sources.tables import words
from service.sources.tables.sheet import Sheet, normal
from service.sources.tables.table import Candidate, Table


def column_series(table: Table, numeric: list[int]) -> Iterator[Candidate]:
    sheet, above = table.sheet, table.above
    names = [table.headings[column] for column in numeric]
    spanned: dict[int, str] = {}
    if len(set(names)) < len(names):
        varied = [row for row in above if len({sheet.columns[i][row] for i in numeric}) > 1]
        names = [",".join(filter(None, (sheet.columns[i][r] for r in varied))) for i in numeric]
        spanned = _under_merged_cells(sheet, varied, numeric)
    counts, spanned_counts = Counter(names), Counter(spanned.values())
    full = [row for row in above if len(sheet.rows[row]) > numeric[-1]]
    labels = {normal(table.axis.cells[row]): row for row in above}
    # Some agencies list the series above the table: id, label, description.
    legend = {sheet.rows[row][0]: sheet.rows[row][1:2] for row in above if not sheet.is_transposed}
    for column, name in zip(numeric, names, strict=True):
        cells, heading = sheet.columns[column], table.headings[column]
        former = None
        if not name or counts[name] > 1:
            place = _place(table, column)
            name = f"{heading} ({place})" if heading else place
            if spanned_counts[spanned.get(column, "")] == 1 and "," in spanned[column]:
                former, name = name, spanned[column]
        described = [*(legend.get(heading, ()) if heading else ())]
        titles = [cells[labels[label]] for label in sorted(words.TITLE & labels.keys())]
        plain = None if normal(heading) in words.VALUE else heading
        title = next(filter(None, (*titles, *described, plain)), None)
        units = next((cells[labels[label]] for label in words.UNITS & labels.keys()), None)
        aliases = tuple(
            filter(None, (*(cells[row] for row in full), *described, sheet.name, former))
        )
        yield Candidate(table, column, table.rows, name, aliases, title, units or None)


def told_apart(found: list[Candidate]) -> Iterator[Candidate]:
    """Tables side by side often share headings, and have their names above, as tickers do."""

    def labels(series: Candidate) -> list[str]:
        sheet, table = series.table.sheet, series.table
        columns = (table.axis.columns[0], series.column)
        return [
            sheet.columns[i][row] for i in columns for row in table.above if sheet.columns[i][row]
        ]

    names = Counter(series.name for series in found)
    for series in found:
        own, name = labels(series), series.name
        if names[name] > 1:
            shared = {
                text for s in found if s.name == name and s is not series for text in labels(s)
            }
            label = next((text for text in own if text not in shared), None)
            name = f"{label},{name}" if label else f"{name} ({_place(series.table, series.column)})"
        yield replace(series, name=name, aliases=(*series.aliases, series.name, *own))


def _place(table: Table, column: int) -> str:
    return f"{'row' if table.sheet.is_transposed else 'column'} {column + 1}"


def _under_merged_cells(sheet: Sheet, rows: list[int], numeric: list[int]) -> dict[int, str]:
    """Each column's headings. An upper one is written once, over the first column that it spans."""
    names, spanning = {}, dict.fromkeys(rows, "")
    for column in numeric:
        for row in rows:
            spanning[row] = sheet.columns[column][row] or (spanning[row] if row < rows[-1] else "")
        names[column] = ",".join(filter(None, spanning.values()))
    return names
