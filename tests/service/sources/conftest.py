import io

import openpyxl
import pytest

from service.sources import FredSettings, ReadOptions, Sources, read_file
from tests.support.fred_server import FredServer


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file."""

    def read(content, column=None, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_file(path, column, ReadOptions(**options))

    return read


@pytest.fixture
def workbook():
    """Makes the bytes of a workbook from {sheet: rows}."""

    def workbook(sheets, number_format=None):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            page = book.create_sheet(name)
            for row in rows:
                page.append(row)
            for cell in page["B"] if number_format else ():
                cell.number_format = number_format
        book.save(stream := io.BytesIO())
        return stream.getvalue()

    return workbook


@pytest.fixture
def fred():
    with FredServer() as server:
        yield server


@pytest.fixture
def connect(fred, tmp_path):
    """Makes Sources for the loopback server and the test's folder."""

    def connect(**settings):
        return Sources(tmp_path, FredSettings(**{"url": fred.url, "api_key": fred.key} | settings))

    return connect
