"""Year-by-month and year-by-quarter tables, which are unrolled into a row for each period."""

from collections.abc import Sequence
from dataclasses import replace

from service.sources.limits import MAX_ROWS, check_limit
from service.sources.tables.axis import HEADING_ROWS
from service.sources.tables.dates import parse_stamps
from service.sources.tables.layout import check_widths
from service.sources.tables.sheet import Sheet
from service.sources.tables.stamps import parse_part
from service.timing.periods import Frequency

_MONTH_NUMBERS = [str(month) for month in range(1, 13)]


def unroll(sheet: Sheet) -> Sheet | None:
    """The sheet as columns of dates, values and any labels; None if it is no such table."""
    for heading, cells in enumerate(sheet.rows[:HEADING_ROWS]):
        if not (parts := _parts(cells)):
            continue
        labels = range(min(parts))
        for column in (*labels, *range(max(parts) + 1, len(sheet.columns))):
            stamps = parse_stamps(sheet.columns[column][heading + 1 :])
            years = [stamp for stamp in stamps if stamp]
            if len(years) > len(stamps) / 4 and all(
                stamp.frequency is Frequency.ANNUAL for stamp in years
            ):
                dated = [row for row, stamp in enumerate(stamps, heading + 1) if stamp]
                check_widths(sheet, heading, dated)
                keys = [label for label in labels if label != column]
                return _unrolled(sheet, heading, column, keys, parts)
    return None


def unroll_as_told(sheet: Sheet, columns: str) -> Sheet | None:
    """As `unroll`, where the user says that the columns after the years are months or quarters."""
    letter, count = ("M", 12) if columns == "months" else ("Q", 4)
    stamps = parse_stamps(sheet.columns[0])
    dated = [
        row for row, stamp in enumerate(stamps) if stamp and stamp.frequency is Frequency.ANNUAL
    ]
    # One further column may hold the year's total.
    if not dated or max(len(sheet.rows[row]) for row in dated) - 1 not in (count, count + 1):
        return None
    check_widths(sheet, None, dated)
    span = slice(dated[0], dated[-1] + 1)
    table = replace(sheet, rows=[[""], *sheet.rows[span]], places=[0, *sheet.places[span]])
    return _unrolled(table, 0, 0, [], {part: f"{letter}{part}" for part in range(1, count + 1)})


def _parts(cells: Sequence[str]) -> dict[int, str]:
    """The columns of the months or else the quarters, if each is named just once."""
    if len(cells) > 40:
        return {}
    numbered = [cell.lstrip("0") for cell in cells[1:13]] == _MONTH_NUMBERS
    # Where the numbers begin again, they are a long table's column of months.
    numbered &= not {cell.lstrip("0") for cell in cells[13:]} & {*_MONTH_NUMBERS}
    labels = [cells[0], *(f"M{month}" for month in _MONTH_NUMBERS)] if numbered else cells
    for frequency in (Frequency.MONTHLY, Frequency.QUARTERLY):
        found = {
            column: part[1]
            for column, label in enumerate(labels)
            if (part := parse_part(label)) and part[0] is frequency
        }
        # M1 to M4 are more likely to be money stocks or maturities than months.
        is_numbered = any(labels[column].strip("Mm").isdigit() for column in found)
        if len(set(found.values())) == len(found) >= (12 if is_numbered else 4):
            return {column: labels[column] for column in found}
    return {}


def _unrolled(
    sheet: Sheet, heading: int, year: int, keys: list[int], parts: dict[int, str]
) -> Sheet:
    check_limit(len(sheet.rows) * len(parts), MAX_ROWS, "values")
    columns = sheet.columns
    rows = [list(cells[:2]) for cells in sheet.rows[:heading]]
    rows.append(["date", "value", *(columns[key][heading] for key in keys)])
    places = list(sheet.places[: heading + 1])
    for row in range(heading + 1, len(sheet.rows)):
        labels = [columns[key][row] for key in keys]
        stamp = parse_stamps([columns[year][row]])[0]
        name = stamp.fields[0] if stamp else columns[year][row]
        for column, part in parts.items():
            rows.append([f"{name} {part}" if name else "", columns[column][row], *labels])
            places.append(sheet.places[row])
    unit = "table column" if sheet.is_transposed else sheet.unit
    return Sheet(rows, places, unit, sheet.name, sheet.separator)
