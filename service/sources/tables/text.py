"""Delimited text: its encoding, its separator and its cells."""

import codecs
import csv
import io
import re

from service.errors import InputError, SourceError
from service.sources.limits import MAX_CELLS, MAX_ROWS, check_limit
from service.sources.options import ReadOptions
from service.sources.tables.advice import setting
from service.sources.tables.numbers import is_number
from service.sources.tables.sheet import Sheet
from service.sources.tables.stamps import parse_stamp

_SEPARATORS = (",", ";", "\t", "|", " ")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_MARKUP = re.compile(r"\s*<(!doctype|\?xml|!--|html|head|body|h1|div|p>|title|table|error)", re.I)
_JSON = re.compile(r'\s*(\[\s*)?[\[{]\s*["}\]]')
# What a spreadsheet saves after it has opened a CSV file into a single column.
_WRAPPED_LINES = re.compile(r'(?:"(?:[^"\n]|"")*+"(?:\n+|\Z))++')
_END = "\x1a"


def decode(content: bytes, encoding: str | None) -> str:
    """The text of a file, with "\\n" for every line end."""
    name = encoding or _marked_encoding(content)
    try:
        text = content.decode(name or "utf-8")
    except UnicodeError:
        if name:
            raise InputError(
                f"it is cut short, or is not {name} text. Save it again as UTF-8, or set "
                f"{setting('encoding', 'cp1252')}."
            ) from None
        text = _decode_leniently(content)
    if not text.isascii() or "\x1a" in text:
        text = _INVISIBLE.sub("", text)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _decode_leniently(content: bytes) -> str:
    """Digits are the same in UTF-8 and all legacy code pages, so a guess can only garble names."""
    text = content.decode("utf-8", errors="replace")
    faults = text.count("\ufffd")
    accents = len(text) - len(text.encode("ascii", errors="ignore")) - faults
    is_utf8 = accents > 2 * faults or content.startswith(codecs.BOM_UTF8)
    return text if is_utf8 else content.decode("cp1252", errors="replace")


def _marked_encoding(content: bytes) -> str | None:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    start = content[:200]
    for offset, name in enumerate(("utf-16-be", "utf-16-le")):
        if start[offset::2].count(0) > len(start) / 3 > 6 * start[1 - offset :: 2].count(0):
            return name
    return None


def read_text(content: bytes, options: ReadOptions) -> Sheet:
    text = decode(content, options.encoding)
    _check_is_table(text)
    check_limit(text.count("\n"), MAX_ROWS, "rows")
    separator = options.separator
    if declared := _DECLARED_SEPARATOR.match(text):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    if _WRAPPED_LINES.fullmatch(text):
        text = "\n".join(line[1:-1].replace('""', '"') for line in text.split("\n"))
    separator = separator or find_separator(text)
    if separator != " ":
        check_limit(text.count(separator), MAX_CELLS, "cells")
    return _split(text, separator)


def _check_is_table(text: str) -> None:
    if not text or text.isspace():
        raise SourceError("it is empty.")
    if _MARKUP.match(text):
        raise SourceError("it is a web page (HTML or XML), not a table of text or a workbook.")
    if _JSON.match(text):
        raise SourceError("it is JSON, not a table of text or a workbook.")
    if "\0" in text or text.startswith("%PDF"):
        raise SourceError(
            "it holds binary data: it is damaged, or not a table of text or a workbook."
        )


def find_separator(text: str) -> str:
    """The separator that leaves the most text in cells that are dates or numbers."""
    lines = text.split("\n")
    sample = [line[:2000] for line in lines[:: len(lines) // 40 + 1]]

    def score(separator: str) -> float:
        rows = (split_line(line, separator) for line in sample)
        cells = (cell for row in rows if len(row) > 1 for cell in row[:50] if "\t" not in cell)
        size = sum(len(cell) for cell in cells if is_number(cell) or parse_stamp(cell))
        # Spaces also pad other separators, and split such cells as "2020 Q1".
        return size / 3 if separator == " " else size

    present = [mark for mark in _SEPARATORS if any(mark in line for line in sample)]
    return max(present, key=score) if len(present) > 1 else (*present, ",")[0]


def split_line(line: str, separator: str) -> list[str]:
    reader = csv.reader(
        [line[: csv.field_size_limit()]], delimiter=separator, skipinitialspace=True
    )
    return [cell.strip() for cell in next(reader)] or [""]


def _split(text: str, separator: str) -> Sheet:
    # A quote that never closes swallows the rest of the file, and this last line with it.
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    places, line = [], 1
    try:
        for cells in reader:
            if any(row := [cell.strip() for cell in cells]):
                rows.append(row)
                places.append(line)
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"line {line} has an endless cell. Is a closing quote missing?") from None
    last_line = places.pop()
    if rows.pop() != [_END]:
        raise InputError(
            f"line {last_line} opens a quote that never closes. Is the file cut short?"
        )
    check_limit(len(rows) * max(map(len, rows), default=0), MAX_CELLS, "cells")
    return Sheet(rows, places, separator=separator)
