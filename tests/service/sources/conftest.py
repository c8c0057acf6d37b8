import io
from datetime import UTC, datetime

import openpyxl
import pytest
import stamina

from service.sources import Providers, ReadOptions, Sources, ledger, read_file
from service.sources.transport import Transport
from tests.support.fred_server import FredServer
from tests.support.web_server import WebServer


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
def web():
    with WebServer() as server:
        yield server


@pytest.fixture
def start(tmp_path):
    """Makes Sources for the test's folder, as a new process would."""

    def start(*expected, **providers):
        sources = Sources(tmp_path, Providers(**providers))
        sources.expect(expected)
        return sources

    return start


@pytest.fixture
def connect(fred, start):
    """The same, with settings for the loopback FRED."""
    return lambda **settings: start(fred={"url": fred.url, "api_key": fred.key} | settings)


class Clock:
    now = datetime(2024, 6, 1, tzinfo=UTC).timestamp()

    def advance(self, seconds):
        self.now += seconds


@pytest.fixture
def clock(monkeypatch):
    """The clock of the providers' limits. A pause moves it on, and takes no time."""
    clock = Clock()
    monkeypatch.setattr(ledger, "now", lambda: clock.now)
    monkeypatch.setattr(Transport, "pause", lambda _, seconds: clock.advance(seconds))
    stamina.set_testing(True, attempts=3, cap=True)
    yield clock
    stamina.set_testing(False)
