"""Workbooks, and the archives that agencies pack their CSV files in."""

import gzip
import io
import warnings
import zipfile
import zlib
from datetime import date
from decimal import Decimal
from typing import Any

from service.errors import InputError, RegimonError, SourceError
from service.sources.limits import MAX_BYTES, MAX_CELLS, MAX_ROWS, MAX_UNPACKED_BYTES, check_limit
from service.sources.options import ReadOptions
from service.sources.tables.sheet import Exact, Sheet, listed, normal, quoted

ZIP, GZIP, OLD_EXCEL = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
_DAMAGED = "it is damaged or only partly written."


def unpack(content: bytes) -> bytes:
    """The table inside a gzip or zip archive. Any other content is returned as it is."""
    if content.startswith(OLD_EXCEL):
        raise InputError("it is an old .xls workbook, or has a password. Save it as .xlsx or CSV.")
    try:
        if content.startswith(GZIP):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
            check_limit(len(content), MAX_BYTES, "bytes when unpacked")
        return _unzip(content) if content.startswith(ZIP) else content
    except (OSError, EOFError, RuntimeError, ValueError, zlib.error, zipfile.BadZipFile):
        raise SourceError(_DAMAGED) from None


def _unzip(content: bytes) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(content))
    # zipfile never unpacks more than a member declares, so the declared sizes can be trusted.
    size = sum(member.file_size for member in archive.infolist())
    check_limit(size, MAX_UNPACKED_BYTES, "bytes when unpacked")
    names = archive.namelist()
    if "[Content_Types].xml" in names:
        # Counting tags takes a moment, where parsing so many would take minutes.
        pages = [archive.read(name) for name in names if name.startswith("xl/worksheets/")]
        check_limit(sum(page.count(b"</c>") for page in pages), MAX_CELLS, "cells")
        check_limit(sum(page.count(b"</c></row>") for page in pages), MAX_ROWS, "rows")
        return content
    tables = [
        name
        for name in names
        if name.lower().endswith((".csv", ".tsv", ".txt"))
        and not any(word in name.lower() for word in ("metadata", "readme", "__macosx"))
    ]
    if len(tables) != 1 or (table := archive.read(tables[0])).startswith(ZIP):
        raise InputError(
            "it is neither an xlsx workbook nor an archive of one CSV file. Unpack it, or save it "
            "as .xlsx or CSV."
        )
    return table


def read_workbook(content: bytes, options: ReadOptions) -> list[Sheet]:
    import openpyxl

    try:
        # openpyxl warns of styles and extensions that have no bearing on the values.
        warnings.filterwarnings("ignore", module=r"openpyxl\.")
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        return [_read_sheet(page) for page in _wanted(book.worksheets, options.sheet)]
    except RegimonError:
        raise
    except Exception:  # A damaged workbook fails in openpyxl in more ways than can be listed.
        raise SourceError(_DAMAGED) from None


def _wanted(pages: list[Any], name: str | None) -> list[Any]:
    if name is None:
        return [page for page in pages if page.sheet_state == "visible"]
    if found := [page for page in pages if normal(page.title) == normal(name)]:
        return found
    raise InputError(f"it has no sheet {quoted(name)}. It has {listed(p.title for p in pages)}.")


def _read_sheet(page: Any) -> Sheet:
    page.reset_dimensions()  # Some programs declare a wrong size, which would cut the data.
    rows, places, width, seen = [], [], 0, 0
    for place, cells in enumerate(page.iter_rows(), 1):
        row = [_text(cell) for cell in cells]
        while row and not row[-1]:
            row.pop()
        if row:
            rows.append(row)
            places.append(place)
            width = max(width, len(row))
        seen += len(cells)
        check_limit(max(seen, len(rows) * width), MAX_CELLS, "cells")
        check_limit(len(rows), MAX_ROWS, "rows")
    return Sheet(rows, places, "row", page.title)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    if (cell.number_format or "").split(";")[0].rstrip("_) ").endswith("0%"):
        # The number on the screen, which is also the one that a CSV export holds.
        value = float(Decimal(repr(value)).scaleb(2))
    return Exact(repr(value).removesuffix(".0"))
