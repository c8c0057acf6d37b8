"""Numbers as people write them: decimal and thousands marks, signs, units and flags."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from service.errors import InputError
from service.sources.options import ReadOptions
from service.sources.tables.advice import setting
from service.sources.tables.sheet import RECALCULATE, UNCALCULATED, Exact, quoted

_LONGEST_NUMBER = 80
_MISSING = re.compile(
    r"[-.:\u2010-\u2015\u2212…*?_/x ]*|: ?[a-z@]{1,3}|-?nan|nat|null|none|nil|missing|\\n|"
    r"[(\[<#]?(n[./ ]?[acdr]\.?|[xcz]|k\.? ?a\.?)[)\]>]?|not available|no data|"
    r"#(value!|div/0!|ref!|num!|null!|formula!|name\?|nv|n/a n/a)",
    re.IGNORECASE,
)
_FLAG = r" ?(?:[(\[][a-zA-Z]{1,3}[)\]]|\[\w{1,8}\]|[*†‡¹²³]+|[preEPR])| [bcdefnprsuz]{1,3}"
_CURRENCY = r"(?:[A-Z]{0,2}[$€£¥₹₩]|USD|EUR|GBP|CHF|JPY) ?"
_DRESSED = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+]?) ?(?:{_CURRENCY})?(?P<late_open>\()?(?P<late_sign>[-+]?)"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?\.?)(?P<power>[eE][-+]?\d{1,3})?(?P<last_sign>-?)"
    rf"(?: ?%| ?{_CURRENCY})?(?P<close>\))?(?:{_FLAG})?",
    re.ASCII,
)
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~"))}
_SPELLINGS = _FULL_WIDTH | str.maketrans("\u2212\u2013\u2011\u00a0\u202f\u2009\u2019", "---   '")
_DIGITS = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}})"
        rf"(?:[{mark}]\d*)?"
    )
    for mark, other in (".,", ",.")
}
_DASH = re.compile(rf"(?:{_CURRENCY} *)?[-\u2010-\u2015\u2212\uff0d](?: *{_CURRENCY})?|(?i:nil)")
_MOST_MARKERS = 5


def is_missing(cell: str) -> bool:
    """Whether a cell stands in for a number, whatever the reason."""
    return len(cell) < 20 and (bool(_MISSING.fullmatch(cell)) or is_dash(cell))


def is_dash(cell: str) -> bool:
    return bool(_DASH.fullmatch(cell))


def holds_numbers(cells: Sequence[str], rows: Sequence[int]) -> bool:
    filled = list(islice((cells[row] for row in rows if not is_missing(cells[row])), 2000))
    sample = filled[:: len(filled) // 20 + 1]
    return bool(sample) and 2 * sum(map(is_number, sample)) >= len(sample)


def is_number(cell: str) -> bool:
    return _readings(cell) != (None, None)


@lru_cache(maxsize=4096, typed=True)
def _readings(cell: str) -> tuple[float | None, float | None]:
    """The cell's value with a decimal point, and with a decimal comma."""
    if isinstance(cell, Exact):
        return float(cell), float(cell)
    if len(cell) > _LONGEST_NUMBER:
        return None, None
    found = _DRESSED.fullmatch(cell.translate(_SPELLINGS).lstrip("='\"").rstrip("'\""))
    if not found or bool(found["open"] or found["late_open"]) != bool(found["close"]):
        return None, None
    signs = found["sign"] + found["late_sign"] + found["last_sign"] + (found["close"] or "")
    if len(signs) > 1:
        return None, None

    def value(mark: str) -> float | None:
        if not _DIGITS[mark].fullmatch(found["digits"]):
            return None
        whole, _, fraction = found["digits"].partition(mark)
        size = float(f"0{''.join(filter(str.isdigit, whole))}.{fraction}{found['power'] or ''}")
        return None if math.isinf(size) else -size if signs in ("-", ")") else size

    return value("."), value(",")


def marks_shown(cells: Iterable[str]) -> dict[str, int]:
    """Each decimal mark that some cell can only be read with, and the first such cell."""
    marks: dict[str, int] = {}
    for index, cell in enumerate(cells):
        point, comma = _readings(cell)
        if (point is None) != (comma is None):
            marks.setdefault("." if comma is None else ",", index)
    return marks


def parse_numbers(
    cells: Sequence[str],
    options: ReadOptions,
    where: Callable[[int], str],
    usual_mark: Callable[[str], str | None],
) -> NDArray[np.float64]:
    """A column's values, with NaN where missing.

    When every cell reads either way, as 1,234 does, `usual_mark(cell)` may settle it.
    """
    declared = {marker.strip() for marker in options.missing}
    meanings = dict.fromkeys(declared, "") | {marker.strip(): "0" for marker in options.zero}
    cells = [meanings.get(cell, cell) for cell in cells]
    if UNCALCULATED in cells:
        raise InputError(f"{where(cells.index(UNCALCULATED))} has {RECALCULATE}")
    mark = options.decimal or _find_mark(cells, where, usual_mark)
    side = ".,".index(mark)
    values = np.full(len(cells), np.nan)
    for index, cell in enumerate(cells):
        if (value := _readings(cell)[side]) is not None:
            values[index] = value
        elif not is_missing(cell):
            raise InputError(f"{where(index)}: {_fault(cell, cells, mark, options)}")
    codes = [_readings(marker)[0] for marker in declared]
    values[np.isin(values, [code for code in codes if code is not None])] = np.nan
    return values


def _fault(cell: str, cells: Sequence[str], mark: str, options: ReadOptions) -> str:
    """Why a cell cannot be read. The remedy covers the column's other markers too."""
    if is_number(cell):
        return f"{quoted(cell)} is not a number with {mark!r} as the decimal mark. Correct it."
    others = [text for text in dict.fromkeys(cells) if not is_number(text) and not is_missing(text)]
    markers = [text for text in others[:_MOST_MARKERS] if len(text) <= _LONGEST_NUMBER]
    if cell not in markers:
        return f"{quoted(cell)} is not a number. Correct it."
    if len(others) > _MOST_MARKERS:
        markers = [cell]
    return (
        f"{quoted(cell)} is not a number. Correct it or, if it marks a missing value, set "
        f"{setting('missing', [*options.missing, *markers])}."
    )


def _find_mark(
    cells: Sequence[str], where: Callable[[int], str], usual_mark: Callable[[str], str | None]
) -> str:
    marks = marks_shown(cells)
    if len(marks) == 2:
        point, comma = marks["."], marks[","]
        raise InputError(
            f"it mixes decimal marks: {quoted(cells[point])} on {where(point)}, but "
            f"{quoted(cells[comma])} on {where(comma)}. Write all numbers the same way."
        )
    if marks:
        return next(iter(marks))
    for index, cell in enumerate(cells):
        with_point, with_comma = _readings(cell)
        if with_point != with_comma:
            if mark := usual_mark(cell):
                return mark
            raise InputError(
                f"{where(index)}: {quoted(cell)} is ambiguous: it is {with_point:.15g} with a "
                f"decimal point and {with_comma:.15g} with a decimal comma. Set "
                f'{setting("decimal", ".")}, or ",".'
            )
    return "."
