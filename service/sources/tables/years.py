"""Joins a column of years to the column that names the month or quarter."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from service.sources.tables import words
from service.sources.tables.sheet import Sheet, normal
from service.sources.tables.stamps import Stamp, parse_part, parse_stamp
from service.timing.periods import Frequency

_LONE_LETTER = re.compile(r"m\d+|\d+ ?m", re.IGNORECASE)


def sample_of(cells: Sequence[str]) -> list[str]:
    filled = [cell for cell in cells if cell]
    return filled[:: len(filled) // 30 + 1]


def joined_dates(
    sheet: Sheet, column: int, stamps: Sequence[Stamp | None], searched: range
) -> Iterator[tuple[tuple[int, ...], list[str]]]:
    """Each way to complete the years in `column`: the columns used, and each row's date as text."""
    years = [stamp.fields[0] if stamp else None for stamp in stamps]
    top = next(row for row, year in enumerate(years) if year)

    def headings(index: int) -> set[str]:
        return {normal(cell) for cell in sheet.columns[index][max(top - 3, 0) : top]}

    days = [index for index in searched if headings(index) & words.DAY][:1]
    stated = list(filter(None, years))
    # Flat files keep the month far from the year, which they repeat on every row.
    reach = len(searched) if len(set(stated)) < len(stated) else 2
    for other in sorted(searched, key=lambda index: (abs(index - column), -index)):
        parts, distance = sheet.columns[other], abs(other - column)
        letter = next(filter(None, map(words.part_letter, sorted(headings(other)))), "")
        if not 0 < distance <= reach or not _holds_parts(parts[top:], letter):
            continue
        if not letter and not _is_calendar(parts[top:], len(set(stated)), distance <= 2):
            continue
        labels = sheet.columns[column]
        cells, placed = [], _place_years(years, labels, [_ordinal(part, letter) for part in parts])
        for row, (year, part) in enumerate(zip(placed, parts, strict=True)):
            if not year or not part:
                cells.append(f"{labels[row]} {part}".strip() if row >= top else labels[row])
            elif days:
                month = (parse_part(part) or (None, part))[1]
                cells.append(f"{year}-{month}-{sheet.columns[days[0]][row]}")
            else:
                cells.append(f"{year}{letter}{part}" if part.isdigit() else f"{year} {part}")
        yield (column, other, *days), cells


def _ordinal(cell: str, letter: str) -> tuple[Frequency | None, int] | None:
    if letter and cell.isdecimal() and len(cell) < 3:
        return None, int(cell)
    return parse_part(cell)


def _holds_parts(cells: Sequence[str], letter: str) -> bool:
    sample = sample_of(cells)
    usable = sum(bool(_ordinal(cell, letter)) for cell in sample)
    return usable > len(sample) / 2 and sum(bool(parse_stamp(cell)) for cell in sample) <= 1


def _is_calendar(cells: Sequence[str], years: int, is_near: bool) -> bool:
    """Codes such as M1, 3M or S2 may name series. They are periods if they fill the year."""
    parts = {cell: part for cell in set(cells) if (part := parse_part(cell))}
    if len(set(parts.values())) >= max(4, min(kind.per_year for kind, _ in parts.values())):
        return True
    if is_near:
        return years < 3 or not all(map(_LONE_LETTER.fullmatch, parts))
    return len(parts) > 1 and all(sum(map(str.isalpha, cell)) >= 3 for cell in parts)


def _place_years(
    years: Sequence[int | None],
    labels: Sequence[str],
    parts: Sequence[tuple[Frequency | None, int] | None],
) -> list[int | None]:
    """The year of each row, in a table that may write it once: on any row of that year."""
    placed: list[int | None] = []
    for year, label in zip(years, labels, strict=True):
        placed.append(year or (placed[-1] if placed and not label else None))
    kinds = [part[0] for part in parts if part]
    usual = max(dict.fromkeys(kinds), key=kinds.count)
    ordinals = {row: part[1] for row, part in enumerate(parts) if part and part[0] is usual}
    # Where the year heads its months on a row of its own, carrying it down is all there is to do.
    if any(year and not part for year, part in zip(years, parts, strict=True)):
        return placed
    rises = sum((b > a) - (b < a) for a, b in pairwise(ordinals.values()))
    step = 1 if rises >= 0 else -1
    runs: list[list[int]] = []
    for row, ordinal in ordinals.items():
        if not runs or step * ordinal < step * ordinals[runs[-1][-1]]:
            runs.append([])
        runs[-1].append(row)
    # The previous run's year, and the period beside which it was written.
    last: tuple[int, int] | None = None
    for run in runs:
        written = {year: row for row in reversed(run) if (year := years[row])}
        if len(written) == 1:
            ((year, place),) = written.items()
            early, last = [row for row in run if row < place], (year, ordinals[place])
        elif not written and last and step * ordinals[run[-1]] < step * last[1]:
            year, early, last = last[0] + step, run, None
        else:
            early, last = [], None
        for row in early:
            placed[row] = None if words.is_summary(labels[row]) else year
    return placed
