"""The way in for every kind of source. Errors that pass it name the source, and hold no secret."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from service.errors import InputError, RegimonError, SourceError
from service.secrets import scrub
from service.sources.address import Address, parse_address
from service.sources.documents import CUT_ROW, Token
from service.sources.files import FileSource, read_bytes
from service.sources.options import ReadOptions
from service.sources.providers import FredSettings
from service.sources.release import Release
from service.sources.tables import Ending, judge_ending, list_series, read_series, read_vintages
from service.sources.transport import Transport
from service.sources.urls import UrlSource

if TYPE_CHECKING:
    from service.sources.fred import FredSource

_DEFAULTS = ReadOptions()
_log = logging.getLogger(__name__)


class Sources:
    """One for the process, shared by its threads. Relative paths start at `folder`.

    InputError means that the user must act; SourceError, that a later attempt may succeed.
    """

    def __init__(self, folder: Path, fred_settings: FredSettings | None = None) -> None:
        self._folder = folder
        self._fred_settings = fred_settings or FredSettings()
        self._transport = Transport()
        self._files = FileSource()
        self._urls = UrlSource(self._transport)
        self._fred: FredSource | None = None
        self._lock = threading.Lock()

    def fetch(
        self,
        address: str | Address,
        options: ReadOptions = _DEFAULTS,
        known_token: str | None = None,
        asker: str | None = None,
    ) -> Release | None:
        """The series as it stands, or None if it is still the release that gave `known_token`.

        Different askers that want one series at about the same time share one request.
        """
        address = _parsed(address)
        with _naming(str(address)):
            if address.kind == "fred":
                return self._fred_source().fetch(address.location, known_token, asker)
            known = Token.parse(known_token)
            if address.kind == "url":
                return self._urls.fetch(address.location, address.column, options, known, asker)
            return self._files.fetch(self._path(address), address.column, options, known)

    def vintages(
        self, address: str | Address, options: ReadOptions = _DEFAULTS
    ) -> Iterator[tuple[date, Release]]:
        """Each release day in order, with the series as it then stood."""
        address = _parsed(address)
        with _naming(str(address)):
            if address.kind == "fred":
                return self._fred_source().vintages(address.location)
            if address.kind == "url":
                content = self._urls.download(address.location, options)
            else:
                content = read_bytes(self._path(address))
            _check_ending(content, options, str(address))
            return read_vintages(content, address.column, options)

    def next_release(self, address: str | Address) -> datetime | None:
        """When the next release is expected, as of the last fetch. It makes no request."""
        address = _parsed(address)
        if address.kind == "fred" and self._fred:
            return self._fred.next_release(address.location)
        return None

    def close(self) -> None:
        """Give up the requests under way, so that the process can stop."""
        self._transport.close()

    def _path(self, address: Address) -> Path:
        path = Path(address.location)
        return self._folder / (path.expanduser() if path.parts[:1] == ("~",) else path)

    def _fred_source(self) -> "FredSource":
        # fredapi loads pandas, which users of files need not wait for.
        from service.sources.fred import FredSource

        with self._lock:
            self._fred = self._fred or FredSource(self._fred_settings, self._transport)
            return self._fred


def read_file(path: Path, column: str | None = None, options: ReadOptions = _DEFAULTS) -> Release:
    """One series from a file, read once. `column` may be None if the file has just one."""
    with _naming(str(path), InputError):
        content = read_bytes(path)
        _check_ending(content, options, str(path))
        return read_series(content, column, options)


def series_names(path: Path, options: ReadOptions = _DEFAULTS) -> list[str]:
    """The names of a file's series, each of which `read_file` accepts as its `column`."""
    with _naming(str(path), InputError):
        return list_series(read_bytes(path), options)


def _parsed(address: str | Address) -> Address:
    return parse_address(address) if isinstance(address, str) else address


def _check_ending(content: bytes, options: ReadOptions, name: str) -> None:
    ending = judge_ending(content, options)
    if ending is Ending.CUT:
        raise SourceError(CUT_ROW)
    if ending is Ending.SHORT_NUMBER:
        _log.warning("%s: %s", name, CUT_ROW, extra={"action": "read"})


@contextmanager
def _naming(source: str, kind: type[RegimonError] | None = None) -> Iterator[None]:
    try:
        yield
    except RegimonError as error:
        kind = kind or (InputError if isinstance(error, InputError) else SourceError)
        raise kind(scrub(f"{source}: {error}")) from None
