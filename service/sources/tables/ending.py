"""Tells a text file that stops in mid-row from one that merely lacks its last line break."""

import re
from enum import Enum
from itertools import takewhile

import numpy as np

from service.errors import RegimonError
from service.sources.options import ReadOptions
from service.sources.tables.archives import GZIP, OLD_EXCEL, ZIP
from service.sources.tables.reader import read_series
from service.sources.tables.text import decode, find_separator, split_line

_ROWS_COMPARED = 200
_NUMBER = re.compile(r"[-+]?(\d*)(?:([.,])(\d*))?")


class Ending(Enum):
    CLOSED = "closed"
    """A line break ends the file, or it is an archive, which cannot be opened when cut."""
    WHOLE = "whole"
    """The last row is as full as the others, or is a footer."""
    DOUBTFUL = "doubtful"
    """The last row is shorter than some others."""
    SHORT_NUMBER = "short number"
    """The last number has fewer digits than every number above it."""
    CUT = "cut"
    """The last row stops before its first value."""


def judge_ending(content: bytes, options: ReadOptions) -> Ending:
    if content.endswith((b"\n", b"\r")) or content.startswith((ZIP, GZIP, OLD_EXCEL)):
        return Ending.CLOSED
    text = decode(content, options.encoding)[-200_000:]
    if "\n" not in text or not text.rpartition("\n")[2].strip() or "\0" in text:
        return Ending.CLOSED
    _, (*rows, last) = _last_rows(text, options)
    above = list(takewhile(lambda row: len(row) == len(rows[-1]) > 1, reversed(rows)))
    if not above or not any(_shape(row[0]).startswith(_shape(last[0])) for row in above):
        return Ending.WHOLE
    if len(last) > len(above[0]):
        return Ending.WHOLE
    if len(last) < len(above[0]) and not any(_digits(cell) for cell in last[1:-1]):
        return Ending.CUT if len(last) == 1 or not _digits(last[-1]) else Ending.DOUBTFUL
    ending = _judge_number(last[-1], [row[len(last) - 1] for row in above])
    return Ending.DOUBTFUL if ending is Ending.WHOLE and len(last) < len(above[0]) else ending


def cut_would_matter(content: bytes, column: str | None, options: ReadOptions) -> bool:
    """Whether the series would read differently if the last row went on."""
    text = decode(content, options.encoding)
    separator, rows = _last_rows(text[-200_000:], options)
    lacking = max(map(len, rows[-2:])) - len(rows[-1])
    in_utf8 = options.model_copy(update={"encoding": None}) if options.encoding else options
    try:
        longer, present = (
            read_series(version.encode(), column, in_utf8, quietly=True)
            for version in (text + "7" + f"{separator}7" * lacking, text)
        )
    except RegimonError:
        return True
    return not (
        np.array_equal(longer.dates, present.dates)
        and np.array_equal(longer.values, present.values, equal_nan=True)
    )


def _last_rows(text: str, options: ReadOptions) -> tuple[str, list[list[str]]]:
    lines = text.rsplit("\n", _ROWS_COMPARED)[1:]
    separator = options.separator or find_separator("\n".join(lines))
    return separator, [split_line(line, separator) for line in lines]


def _shape(cell: str) -> str:
    return re.sub(r"[^\W\d]", "a", re.sub(r"\d", "9", cell))


def _digits(cell: str) -> tuple[int, int] | None:
    """How many digits follow the decimal mark, and how many come before it."""
    found = _NUMBER.fullmatch(cell)
    return (len(found[3] or ""), len(found[1])) if found and (found[1] or found[3]) else None


def _judge_number(cell: str, above: list[str]) -> Ending:
    others = [digits for digits in map(_digits, above) if digits]
    if not others:
        return Ending.WHOLE
    if (digits := _digits(cell)) is None:
        is_bare_sign = cell == "-" and cell not in above and any(c.startswith("-") for c in above)
        return Ending.SHORT_NUMBER if is_bare_sign else Ending.DOUBTFUL
    has_decimals = any(decimals for decimals, _ in others)
    if cell == "0" and not has_decimals:  # No longer whole number begins so.
        return Ending.WHOLE
    sizes = [other[0 if has_decimals else 1] for other in others]
    size = digits[0 if has_decimals else 1]
    # Computed values have 15 to 17 digits, and a cut that far out changes nothing.
    if size >= min(max(sizes), 12):
        return Ending.WHOLE
    is_short = (size < min(sizes) and len(sizes) >= 5) or cell[-1] in ".,"
    return Ending.SHORT_NUMBER if is_short else Ending.DOUBTFUL
