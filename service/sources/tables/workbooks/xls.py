"""Excel's workbooks until 2003, in which some agencies still publish."""

import io
import math
from collections.abc import Iterator
from datetime import date
from typing import Any

from service.errors import InputError
from service.sources.limits import MAX_CELLS, check_limit
from service.sources.tables.sheet import EXCEL_EPOCH
from service.sources.tables.workbooks.cells import LOCKED, Page, number_cell, shows_percent

_MAC_EPOCH = date(1904, 1, 1)
_LAST_SERIAL = (date.max - _MAC_EPOCH).days


def pages(content: bytes) -> Iterator[Page]:
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            logfile=io.StringIO(),
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error) or "Can't find workbook" in str(error):
            raise InputError(LOCKED) from None
        raise
    epoch, cells = _MAC_EPOCH if book.datemode else EXCEL_EPOCH, 0
    for page in book:
        cells += sum(map(page.row_len, range(page.nrows)))
        check_limit(cells, MAX_CELLS, "cells")
        yield Page(page.name, page.visibility == 0, epoch, _rows(book, page))


def _rows(book: Any, page: Any) -> Iterator[tuple[int, list[str]]]:
    import xlrd

    formats = {key: style.format_str for key, style in book.format_map.items()}
    is_percent = [shows_percent(formats.get(style.format_key)) for style in book.xf_list]

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE and 1 <= cell.value <= _LAST_SERIAL:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode).date())
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE) and math.isfinite(cell.value):
            return number_cell(cell.value, is_percent[cell.xf_index])
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        return str(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value).strip()

    for row in range(page.nrows):
        yield row + 1, [text(cell) for cell in page.row(row)]
