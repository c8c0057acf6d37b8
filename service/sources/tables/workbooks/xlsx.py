"""Excel's workbooks since 2007."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date
from typing import Any

from service.errors import InputError
from service.sources.tables.sheet import UNCALCULATED
from service.sources.tables.workbooks.cells import Page, number_cell, shows_percent

# The end of a formula, and the result that was saved with it.
_RESULT = re.compile(rb"(?:</f>|<f\b[^<>]*/>)\s*(?:<v>([^<]*))?")


def pages(content: bytes) -> Iterator[Page]:
    import openpyxl

    def load(data_only: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)

    # openpyxl warns of styles and extensions that have no bearing on the values.
    warnings.filterwarnings("ignore", module=r"openpyxl\.")
    stand_ins = _stand_ins(zipfile.ZipFile(io.BytesIO(content)))
    book = load(data_only=True)
    formulas = load(data_only=False) if stand_ins else None
    for page in book.worksheets:
        rows = _rows(page, formulas and formulas[page.title], stand_ins)
        yield Page(page.title, page.sheet_state == "visible", book.epoch.date(), rows)


def _stand_ins(archive: zipfile.ZipFile) -> tuple[int | None, ...]:
    """What the workbook's formulas hold in place of a result, if any were never calculated."""
    names = archive.namelist()
    if "xl/workbook.bin" in names:
        raise InputError("it is a binary .xlsb workbook. Save it as .xlsx or CSV.")
    results = {
        result
        for name in names
        if name.startswith("xl/worksheets/")
        for result in _RESULT.findall(archive.read(name))
    }
    # Some libraries write 0 for every result, and ask the spreadsheet program to calculate.
    is_left_to_opener = "xl/workbook.xml" in names and (
        b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    )
    if is_left_to_opener and results == {b"0"}:
        return (0,)
    return (None,) if b"" in results else ()


def _rows(
    page: Any, formulas: Any, stand_ins: tuple[int | None, ...]
) -> Iterator[tuple[int, list[str]]]:
    written = formulas and _cells(formulas)
    for place, cells in enumerate(_cells(page), 1):
        row = [_text(cell) for cell in cells]
        for column, cell in enumerate(next(written) if written else ()):
            # A formula that gave empty text has no value either, but has the type "str".
            result = cells[column]
            if cell.data_type == "f" and result.data_type == "n" and result.value in stand_ins:
                row[column] = UNCALCULATED
        yield place, row


def _cells(page: Any) -> Any:
    page.reset_dimensions()  # Some programs declare a wrong size, which would cut the data.
    return page.iter_rows()


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    return number_cell(value, shows_percent(cell.number_format))
