"""A column of dates. Only the whole column tells what 01/02/03, 2020.1 or 43831 stands for."""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from functools import partial
from itertools import pairwise

import numpy as np

from service.errors import InputError
from service.sources.options import ReadOptions
from service.sources.tables import words
from service.sources.tables.advice import setting
from service.sources.tables.numbers import is_number
from service.sources.tables.sheet import EXCEL_EPOCH, quoted
from service.sources.tables.stamps import (
    Stamp,
    day_stamp,
    is_total,
    parse_part,
    parse_stamp,
    period_stamp,
)
from service.timing.periods import Calendar, Dates, Frequency, Numbers

_BARE_NUMBER = re.compile(r"(\d{4,13})(?:[.,](\d{1,20}))?", re.ASCII)
_NUMBERED_PERIOD = re.compile(r"\d{4}(?:[:/_ -]|KW)0?[1-4]")
_NUMBERED_MONTH = re.compile(r"\d{4}(?:\.?(?:0[1-9]|1[012])|\.1)(?:\.0)?")
_DOTTED_MONTH = re.compile(r"(0?[1-9]|1[012])\.(1[89]\d\d|20\d\d)")
_FISCAL_YEAR = re.compile(r"(\d{4})[-/\u2013](\d\d|\d{4})")
_LABELLED = re.compile(r"(.*\d)[ ,:]+\(?([^\W\d][^\d]+)")
_UNIX_EPOCH = date(1970, 1, 1)
_YEARS_AHEAD = 10


def is_bare_number(cell: str) -> bool:
    return bool(_BARE_NUMBER.fullmatch(cell))


def parse_stamps(
    cells: Sequence[str], date_format: str | None = None, epoch: date = EXCEL_EPOCH
) -> list[Stamp | None]:
    """What each cell says as a date, or None. Serial days are counted from `epoch`."""
    distinct = set(cells)
    if date_format:
        known = {cell: _formatted(cell, date_format) for cell in distinct}
        return [known[cell] for cell in cells]
    known = {cell: parse_stamp(cell) for cell in distinct}
    numbers = [cell for cell in distinct if not known[cell] and is_bare_number(cell)]
    known |= _numbered_quarters([cell for cell in distinct if known[cell]])
    known |= _bare_numbers(numbers, epoch) | _fiscal_years(distinct) | _dotted_months(distinct)
    stamps = [known[cell] for cell in cells]
    _carry_years(stamps, cells)
    _read_breaks(stamps, cells)
    return stamps


def _carry_years(stamps: list[Stamp | None], cells: Sequence[str]) -> None:
    """Printed tables give the year once: 2020 Nov, Dec, Jan."""
    is_falling = False
    for row in range(1, len(cells)):
        above = stamps[row - 1]
        if not stamps[row] and above and above.frequency and (part := parse_part(cells[row])):
            stamp = period_stamp(above.fields[0], *part)
            if stamp and stamp.frequency is above.frequency:
                move, year = stamp.fields[1] - above.fields[1], 12 - above.frequency.months
                if move == (year if is_falling else -year) and abs(move) > 6:
                    stamp = period_stamp(above.fields[0] + (-1 if is_falling else 1), *part)
                else:
                    is_falling = move < 0
            stamps[row] = stamp


def _read_breaks(stamps: list[Stamp | None], cells: Sequence[str]) -> None:
    """At a change of method a period comes twice: 2001 old basis, 2001 new basis."""
    dated = [row for row, stamp in enumerate(stamps) if stamp]
    labelled = {}
    for row in (
        range(max(dated[0] - 2, 0), min(dated[-1] + 3, len(cells))) if len(dated) > 1 else ()
    ):
        found = not stamps[row] and len(cells[row]) < 80 and _LABELLED.fullmatch(cells[row])
        if found and not words.is_summary(found[2]) and not _names_a_part(found[2]):
            labelled[row] = parse_stamp(found[1]) or _compact(found[1], "")
    for row, stamp in labelled.items():
        beside = [labelled.get(row - 1), labelled.get(row + 1)]
        if stamp in beside or (dated[0] < row < dated[-1] and stamp in stamps[row - 1 : row + 2]):
            stamps[row] = stamp


def _names_a_part(label: str) -> bool:
    return any(parse_part(word) or word in words.PART for word in re.split(r"\W+", label.lower()))


def _formatted(cell: str, date_format: str) -> Stamp | None:
    try:
        return day_stamp(datetime.strptime(cell, date_format))
    except (ValueError, re.error):
        return None


def _numbered_quarters(cells: list[str]) -> dict[str, Stamp | None]:
    """1990:4 is a quarter where no year goes on to a fifth period."""
    # Dutch files number their quarters 2020KW01, as German ones do their weeks.
    cells = [cell for cell in cells if "KW" in cell] or cells
    if not all(map(_NUMBERED_PERIOD.fullmatch, cells)):
        return {}
    if len(cells) < 6 or len({cell[-1] for cell in cells}) < 4:
        return {}
    return {cell: period_stamp(int(cell[:4]), Frequency.QUARTERLY, int(cell[-1])) for cell in cells}


def _fiscal_years(cells: set[str]) -> dict[str, Stamp | None]:
    """2019-20 counts as 2019. So does 2011-12, where every such cell names the following year."""
    spans = [found for cell in cells if (found := _FISCAL_YEAR.fullmatch(cell))]
    if len(spans) < 2 or not all(str(int(span[1]) + 1).endswith(span[2]) for span in spans):
        return {}
    return {span[0]: period_stamp(int(span[1]), Frequency.ANNUAL) for span in spans}


def _dotted_months(cells: set[str]) -> dict[str, Stamp | None]:
    """10.2019 is a month among others of its kind, and otherwise a value."""
    months = [found for cell in cells if (found := _DOTTED_MONTH.fullmatch(cell))]
    if len(months) < 2 or len(months) < 0.8 * sum(map(is_number, cells)):
        return {}
    return {m[0]: period_stamp(int(m[2]), Frequency.MONTHLY, int(m[1])) for m in months}


def _bare_numbers(cells: list[str], epoch: date) -> dict[str, Stamp | None]:
    """Read numbers in the first way that suits nearly all of them."""
    months = [cell for cell in cells if not is_total(cell)]
    if sum(bool(_NUMBERED_MONTH.fullmatch(cell)) for cell in months) > 0.8 * len(months):
        cells = months
    parts = [(*cell.replace(",", ".").split("."), "")[:2] for cell in cells]
    fractions = {fraction for _, fraction in parts}
    readers: list[Callable[[str, str], Stamp | None]] = [_compact, partial(_day_count, epoch)]
    if all(len(whole) == 5 and whole[4] in "1234" for whole, _ in parts) and len(parts) > 4:
        readers = [
            lambda whole, _: period_stamp(int(whole[:4]), Frequency.QUARTERLY, int(whole[4]))
        ]
    elif any(fraction.strip("0") for fraction in fractions):
        readers.insert(0, _dotted_year(fractions))
    for read in readers:
        stamps = [read(*part) for part in parts]
        if stamps.count(None) <= len(stamps) / 5:
            return dict(zip(cells, stamps, strict=True))
    return {}


def _dotted_year(fractions: set[str]) -> Callable[[str, str], Stamp | None]:
    """1990.4 is a quarter, 1990.04 a month, and 1990.75 three quarters into the year."""
    are_ordinals = all(0 < len(text) <= 2 and 1 <= int(text) <= 12 for text in fractions)
    frequency = Frequency.QUARTERLY if fractions <= set("1234") else Frequency.MONTHLY

    def read(whole: str, fraction: str) -> Stamp | None:
        if len(whole) != 4 or whole > "2200":
            return None
        if not are_ordinals:
            return period_stamp(int(whole), frequency, int(float(f"0.{fraction}") * 12 + 1.07))
        # A spreadsheet shows October, .10, as .1.
        is_october = fraction == "1" and any(text[0] == "0" for text in fractions)
        return period_stamp(int(whole), frequency, 10 if is_october else int(fraction))

    return read


def _compact(whole: str, fraction: str) -> Stamp | None:
    """2020, 202003 or 20200307."""
    if fraction.strip("0") or not whole.isdecimal() or not "1000" <= whole[:4] < "3000":
        return None
    year = int(whole[:4])
    if len(whole) == 8 and "01" <= whole[4:6] <= "12" and "01" <= whole[6:] <= "31":
        return Stamp((year, int(whole[4:6]), int(whole[6:])))
    if len(whole) == 6:
        return period_stamp(year, Frequency.MONTHLY, int(whole[4:]))
    return period_stamp(year, Frequency.ANNUAL) if len(whole) == 4 else None


def _day_count(epoch: date, whole: str, _: str) -> Stamp | None:
    """Excel's days, or Unix seconds or milliseconds."""
    if len(whole) <= 5:
        return day_stamp(epoch + timedelta(int(whole)))
    per_day = 86_400 if len(whole) <= 10 else 86_400_000
    days, rest = divmod(int(whole), per_day)
    return None if rest else day_stamp(_UNIX_EPOCH + timedelta(days))


def resolve_dates(
    stamps: Sequence[Stamp], cells: Sequence[str], options: ReadOptions, where: Callable[[int], str]
) -> Dates:
    """The dates of a column, in the one order of day, month and year that makes sense."""
    open_rows = [row for row, stamp in enumerate(stamps) if stamp.orders]
    orders = stamps[open_rows[0]].orders if open_rows else ("ymd",)
    if options.date_order and open_rows:
        orders = (options.date_order,)
    readings = {order: in_order(stamps, order) for order in orders}
    valid = {order: dates for order, dates in readings.items() if not np.isnat(dates).any()}
    if not valid:
        faults = min((np.isnat(dates) for dates in readings.values()), key=np.count_nonzero)
        row = int(faults.argmax())
        raise InputError(
            f"{where(row)}: {quoted(cells[row])} is not a date"
            + (" in the day and month order of this file" if stamps[row].orders else "")
            + ". Correct it."
        )
    first, *rivals = _plausible(valid)
    for rival in rivals:
        if not same_periods(first, rival):
            row = int((first != rival).argmax())
            raise InputError(
                f"its dates are ambiguous: {quoted(cells[row])} on {where(row)} may be "
                f"{first[row]} or {rival[row]}. Set {setting('date_order', 'dmy')} if the day "
                'comes first, "mdy" if the month does, or "ymd" if the year does.'
            )
    _check_years_are_not_days(stamps, cells)
    return first


def in_order(stamps: Sequence[Stamp], order: str) -> Dates:
    """The dates if `order` is the order of the open fields, with NaT for impossible ones."""
    fields = np.array([stamp.fields for stamp in stamps], dtype=np.int64)
    is_open = np.array([bool(stamp.orders) for stamp in stamps])
    fields[is_open] = fields[is_open][:, [order.index(letter) for letter in "ymd"]]
    years, months, days = fields.T
    is_short = np.array([stamp.short_year for stamp in stamps])
    if is_short.any():
        years[is_short] = _with_centuries(years[is_short])
    month = ((years - 1970) * 12 + months - 1).astype("datetime64[M]")
    dates: Dates = month.astype("datetime64[D]") + (days - 1).astype("timedelta64[D]")
    is_valid = (years > 0) & (months >= 1) & (months <= 12) & (dates.astype(month.dtype) == month)
    dates[~is_valid] = np.datetime64("NaT", "D")
    return dates


def _with_centuries(years: Numbers) -> Numbers:
    """Two-digit years that run in order may span any time. The latest is near or before today."""
    latest = date.today().year + _YEARS_AHEAD
    steps = (np.diff(years) + 50) % 100 - 50
    if (steps >= 0).all() or (steps <= 0).all():
        full: Numbers = years[0] + np.concatenate(([0], np.cumsum(steps)))
        full += (latest - int(full.max())) // 100 * 100
    else:
        full = latest - (latest - years) % 100
    return full


def _plausible(readings: dict[str, Dates]) -> list[Dates]:
    """Drop a reading that leaves the calendar nearly empty, if another fills it."""
    if len(readings) == 1:
        return list(readings.values())
    filled = {order: coverage(dates) for order, dates in readings.items()}
    if max(filled.values()) >= 0.6:
        readings = {order: dates for order, dates in readings.items() if filled[order] > 0.25}
    if any(_is_sorted(dates) for dates in readings.values()):
        return [dates for order, dates in readings.items() if order != "ymd" or _is_sorted(dates)]
    return list(readings.values())


def _is_sorted(dates: Dates) -> bool:
    return bool((dates[1:] >= dates[:-1]).all() or (dates[1:] <= dates[:-1]).all())


def coverage(dates: Dates) -> float:
    """The share of the periods from the first date to the last that have just one date."""
    distinct = np.unique(dates[~np.isnat(dates)])
    if len(distinct) < 2:
        return 1.0
    numbers = Calendar.of(distinct).own_numbers(distinct)
    return float((np.bincount(numbers - numbers[0]) == 1).mean())


def same_periods(first: Dates, second: Dates) -> bool:
    distinct = np.unique(first)
    calendar = Calendar.of(distinct) if len(distinct) > 1 else Calendar(Frequency.DAILY)
    return np.array_equal(calendar.numbers(first), calendar.numbers(second))


def _check_years_are_not_days(stamps: Sequence[Stamp], cells: Sequence[str]) -> None:
    """Jan-20 is a month, unless Jan-21 comes next: then they are days of no stated year."""
    if all(s.short_year and s.frequency is Frequency.MONTHLY and s.fields[0] <= 31 for s in stamps):
        steps = [(a.fields, b.fields) for a, b in pairwise(stamps) if a != b]
        if sum(a[1] == b[1] for a, b in steps) > len(steps) / 2:
            raise InputError(
                f"its dates are ambiguous: {quoted(cells[0])} may be a day without a year. Write "
                f"years in full or, if it is a month, set {setting('date_format', '%b-%y')}."
            )
