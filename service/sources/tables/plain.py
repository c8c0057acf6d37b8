"""A short cut for clean CSV files: a header, ISO dates in the first column, plain numbers.

It gives what the general reader would give, or nothing.
"""

import re

import numpy as np
from numpy.typing import NDArray

from service.sources.limits import MAX_CELLS, MAX_ROWS
from service.sources.tables import words
from service.sources.tables.sheet import normal
from service.timing.periods import Dates

_HEADER = re.compile(rb"(?:\xef\xbb\xbf)?([A-Za-z_]+(?:,[A-Za-z][\w.-]*)+)\r?\n")
_PLAIN_BYTES = b"0123456789.,-+eE\n"
_SECOND_DATE = re.compile(rb",\d+-\d")
_RESERVED = words.DATE | words.VINTAGE_START | words.VINTAGE_END


def read_plain(content: bytes, column: str | None) -> tuple[str, Dates, NDArray[np.float64]] | None:
    """The column's name, dates and values. The first value is on line 2."""
    if not (header := _HEADER.match(content)):
        return None
    first, *names = header[1].decode().split(",")
    if column is None and len(names) == 1:
        column = names[0]
    if column is None or names.count(column) != 1 or words.date_rank(first) < 2:
        return None
    if any(normal(name) in _RESERVED or words.date_rank(name) for name in names):
        return None
    body = content[header.end() :]
    body = (body.replace(b"\r\n", b"\n") if b"\r" in body else body).rstrip(b"\n") + b"\n"
    rows, width = body.count(b"\n"), len(names) + 1
    if rows > MAX_ROWS or body.count(b",") > MAX_CELLS or body.translate(None, _PLAIN_BYTES):
        return None
    if _SECOND_DATE.search(body, 0, 100_000):
        return None
    characters = np.frombuffer(body, dtype=np.uint8)
    ends = np.flatnonzero((characters == ord(",")) | (characters == ord("\n")))
    if len(ends) != rows * width or (characters[ends[width - 1 :: width]] != ord("\n")).any():
        return None
    starts = np.concatenate(([0], ends[:-1] + 1))
    index = names.index(column) + 1
    try:
        dates = _dates(_cells(characters, starts[::width], ends[::width]))
        texts = _cells(characters, starts[index::width], ends[index::width])
        values = np.full(rows, np.nan)
        known = (texts != b"") & (texts != b".")
        values[known] = texts[known].astype(np.float64)
    except ValueError:
        return None
    return None if np.isinf(values).any() or not known.any() else (column, dates, values)


def _cells(
    characters: NDArray[np.uint8], starts: NDArray[np.intp], ends: NDArray[np.intp]
) -> NDArray[np.bytes_]:
    lengths = ends - starts
    longest = max(int(lengths.max()), 1)
    if longest > 40:
        raise ValueError("too long for a date or a number")
    padded = np.concatenate((characters, np.zeros(longest, dtype=np.uint8)))
    cells = np.lib.stride_tricks.sliding_window_view(padded, longest)[starts]
    cells *= np.arange(longest) < lengths[:, None]
    return cells.view(f"S{longest}").ravel()


def _dates(cells: NDArray[np.bytes_]) -> Dates:
    letters = cells.view(np.uint8).reshape(len(cells), -1)
    if letters.shape[1] != len("2020-03-07") or (letters[:, [4, 7]] != ord("-")).any():
        raise ValueError("not ISO dates")
    dates = cells.astype("datetime64[D]")
    if dates.min() < np.datetime64("0001-01-01"):
        raise ValueError("before the calendar begins")
    return dates
