"""The archives that agencies pack their files in, and that workbooks are."""

import gzip
import io
import zipfile
import zlib

from service.errors import InputError, SourceError
from service.sources.limits import MAX_BYTES, MAX_CELLS, MAX_ROWS, MAX_UNPACKED_BYTES, check_limit

ZIP, GZIP, OLD_EXCEL = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
DAMAGED = "it is damaged or only partly written."


def unpack(content: bytes) -> bytes:
    """The table inside a gzip or zip archive. Any other content is returned as it is."""
    try:
        if content.startswith(GZIP):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
            check_limit(len(content), MAX_BYTES, "bytes when unpacked")
        return _unzip(content) if content.startswith(ZIP) else content
    except (OSError, EOFError, RuntimeError, ValueError, zlib.error, zipfile.BadZipFile):
        raise SourceError(DAMAGED) from None


def is_open_document(content: bytes) -> bool:
    return {"content.xml", "META-INF/manifest.xml"} <= {
        *zipfile.ZipFile(io.BytesIO(content)).namelist()
    }


def _unzip(content: bytes, may_hold_workbook: bool = True) -> bytes:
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
    if is_open_document(content):
        page = archive.read("content.xml")
        check_limit(page.count(b"<table:table-cell"), MAX_CELLS, "cells")
        check_limit(page.count(b"<table:table-row"), MAX_ROWS, "rows")
        return content
    tables = _members(names, ".csv", ".tsv", ".txt") or _members(names, ".xlsx", ".xls", ".ods")
    if len(tables) != 1 or not may_hold_workbook:
        raise InputError(
            "it is neither a workbook nor an archive of one table. Unpack it, or save it as .xlsx "
            "or CSV."
        )
    table = archive.read(tables[0])
    return _unzip(table, may_hold_workbook=False) if table.startswith(ZIP) else table


def _members(names: list[str], *endings: str) -> list[str]:
    return [
        name
        for name in names
        if name.lower().endswith(endings)
        and not any(word in name.lower() for word in ("metadata", "readme", "__macosx"))
    ]
