"""OpenDocument spreadsheets. Each cell states its type and value, so no format need be parsed."""

import io
import math
import zipfile
from collections.abc import Iterator
from datetime import date
from xml.etree.ElementTree import Element, iterparse

from service.errors import InputError
from service.sources.limits import MAX_CELLS, MAX_ROWS, check_limit
from service.sources.tables.sheet import EXCEL_EPOCH, UNCALCULATED
from service.sources.tables.workbooks.cells import LOCKED, Page, number_cell

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
_SPACES = {f"{_TEXT}{name}" for name in ("s", "tab", "line-break")}


def pages(content: bytes) -> Iterator[Page]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise InputError(LOCKED)
    hidden, epoch = set(), EXCEL_EPOCH
    rows: list[tuple[int, list[str]]] = []
    place, size = 1, 0
    for _, element in iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table-row":
            row, repeats = _row(element), int(element.get(f"{_TABLE}number-rows-repeated", 1))
            if row:
                size += repeats * len(row)
                check_limit(size, MAX_CELLS, "cells")
                check_limit(len(rows) + repeats, MAX_ROWS, "rows")
                rows += [(place + step, row) for step in range(repeats)]
            place += repeats
            element.clear()
        elif element.tag == f"{_TABLE}table":
            is_visible = element.get(f"{_TABLE}style-name") not in hidden
            yield Page(element.get(f"{_TABLE}name", ""), is_visible, epoch, rows)
            rows, place = [], 1
        elif element.tag == f"{_STYLE}style":
            if any(child.get(f"{_TABLE}display") == "false" for child in element):
                hidden.add(element.get(f"{_STYLE}name"))
        elif element.tag == f"{_TABLE}null-date":
            epoch = date.fromisoformat(element.get(f"{_TABLE}date-value", str(epoch))[:10])


def _row(element: Element) -> list[str]:
    """Empty cells are repeated to the edge of the sheet, so only those before a value count."""
    row: list[str] = []
    width = 0
    for cell in element:
        start, width = width, width + int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if text := _text(cell):
            check_limit(width, MAX_CELLS, "cells")
            row += [""] * (start - len(row)) + [text] * (width - start)
    return row


def _text(cell: Element) -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    paragraphs = cell.findall(f"{_TEXT}p")
    shown = " ".join(map(_words, paragraphs)).strip()
    # A formula that failed may have the value 0 beside its error.
    if shown.startswith("Err:") or (shown.startswith("#") and shown.strip("#")):
        return shown
    if kind == "date":
        return cell.attrib[f"{_OFFICE}date-value"][:10]
    if kind in ("float", "percentage", "currency") and (stored := cell.get(f"{_OFFICE}value")):
        value = float(stored)
        return number_cell(value, kind == "percentage") if math.isfinite(value) else stored
    if kind != "string" and not paragraphs and cell.get(f"{_TABLE}formula"):
        return UNCALCULATED
    return shown or cell.get(f"{_OFFICE}string-value", "").strip()


def _words(element: Element) -> str:
    inner = (f"{_words(child)}{child.tail or ''}" for child in element)
    return " " if element.tag in _SPACES else (element.text or "") + "".join(inner)
