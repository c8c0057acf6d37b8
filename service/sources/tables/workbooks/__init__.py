"""Workbooks. A module for each format gives pages of cells, which become sheets here."""

from collections.abc import Callable, Iterable

from service.errors import InputError, RegimonError, SourceError
from service.sources.limits import MAX_CELLS, MAX_ROWS, check_limit
from service.sources.options import ReadOptions
from service.sources.tables.archives import DAMAGED, OLD_EXCEL, ZIP, is_open_document
from service.sources.tables.sheet import Sheet, listed, normal, quoted
from service.sources.tables.workbooks import ods, xls, xlsx
from service.sources.tables.workbooks.cells import Page


def is_workbook(content: bytes) -> bool:
    """For content that has been unpacked."""
    return content.startswith((ZIP, OLD_EXCEL))


def read_workbook(content: bytes, options: ReadOptions) -> list[Sheet]:
    try:
        return [_sheet(page) for page in _wanted(_reader(content)(content), options.sheet)]
    except RegimonError:
        raise
    except Exception:  # A damaged workbook fails in the libraries in more ways than can be listed.
        raise SourceError(DAMAGED) from None


def _reader(content: bytes) -> Callable[[bytes], Iterable[Page]]:
    if content.startswith(OLD_EXCEL):
        return xls.pages
    return ods.pages if is_open_document(content) else xlsx.pages


def _wanted(found: Iterable[Page], name: str | None) -> list[Page]:
    pages = list(found)
    if name is None:
        return [page for page in pages if page.is_visible]
    if called := [page for page in pages if normal(page.name) == normal(name)]:
        return called
    raise InputError(f"it has no sheet {quoted(name)}. It has {listed(p.name for p in pages)}.")


def _sheet(page: Page) -> Sheet:
    rows, places, width, seen = [], [], 0, 0
    for place, row in page.rows:
        seen += len(row)
        while row and not row[-1]:
            row.pop()
        if row:
            rows.append(row)
            places.append(place)
            width = max(width, len(row))
        check_limit(max(seen, len(rows) * width), MAX_CELLS, "cells")
        check_limit(len(rows), MAX_ROWS, "rows")
    return Sheet(rows, places, "row", page.name, epoch=page.epoch)
