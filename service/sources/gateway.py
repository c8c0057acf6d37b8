"""The way in for every kind of source. Errors that pass it name the source, and hold no secret."""

import logging
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from service.errors import InputError, RegimonError, SourceError
from service.secrets import scrub
from service.sources.address import Address, parse_address
from service.sources.bls import BlsSource
from service.sources.documents import CUT_ROW, Token
from service.sources.files import FileSource, read_bytes, read_settled
from service.sources.ledger import Ledger, digest, state_folder
from service.sources.options import ReadOptions
from service.sources.providers import Providers
from service.sources.release import Release
from service.sources.sdmx import SdmxSource
from service.sources.tables import Ending, judge_ending, list_series, read_series, read_vintages
from service.sources.tables.ending import cut_would_matter
from service.sources.transport import Transport
from service.sources.urls import UrlSource

if TYPE_CHECKING:
    from service.sources.fred import FredSource
    from service.sources.sql import SqlSource

_DEFAULTS = ReadOptions()
_log = logging.getLogger(__name__)


class Sources:
    """One for the process, shared by its threads. Relative paths start at `folder`.

    InputError means that the user must act; SourceError, that a later attempt may succeed.
    """

    def __init__(self, folder: Path, providers: Providers | None = None) -> None:
        providers = providers or Providers()
        self._folder, self._providers = folder, providers
        self._transport = Transport(providers.http)
        self._notes = Ledger(state_folder(), folder / ".regimon-state")
        self._files = FileSource()
        self._urls = UrlSource(self._transport, self._notes, providers.bls)
        self._bls = BlsSource(providers.bls, self._transport, self._notes)
        self._sdmx: dict[str, SdmxSource] = {}
        self._fred: FredSource | None = None
        self._sql: SqlSource | None = None
        self._lock = threading.Lock()

    def expect(self, addresses: Iterable[str]) -> None:
        """Name the series that will be asked for, so that one request can serve several."""
        parsed = [parse_address(address) for address in addresses]
        self._bls.expect(address.location for address in parsed if address.kind == "bls")
        paths: dict[SdmxSource, list[str]] = {source: [] for source in self._sdmx.copy().values()}
        for source, path in (self._provider(each) for each in parsed if each.kind == "sdmx"):
            paths.setdefault(source, []).append(path)
        for source, wanted in paths.items():
            source.expect(wanted)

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
            match address.kind:
                case "fred":
                    return self._fred_source().fetch(address.location, known_token, asker)
                case "url":
                    known = Token.parse(known_token)
                    return self._urls.fetch(address.location, address.column, options, known, asker)
                case "file":
                    known = Token.parse(known_token)
                    return self._files.fetch(self._path(address), address.column, options, known)
                case "sql":
                    return self._query(address, options, known_token, asker)
                case "bls":
                    release = self._bls.fetch(address.location, asker)
                case "sdmx":
                    source, path = self._provider(address)
                    release = source.fetch(path, asker)
            return None if release.token == known_token else release

    def vintages(
        self, address: str | Address, options: ReadOptions = _DEFAULTS
    ) -> Iterator[tuple[date, Release]]:
        """Each release day in order, with the series as it then stood."""
        address = _parsed(address)
        with _naming(str(address)):
            if address.kind == "fred":
                return self._fred_source().vintages(address.location)
            if address.kind == "sdmx":
                source, path = self._provider(address)
                return source.vintages(path)
            if address.kind == "bls":
                raise InputError("BLS keeps no vintages. Supply your own with --vintages.")
            content, options = self._table(address, options)
            _check_ending(content, address.column, options, str(address))
            return read_vintages(content, address.column, options)

    def addresses(
        self, address: str, options: ReadOptions = _DEFAULTS, *, watched: bool = False
    ) -> list[str]:
        """That of each series in a file or a query, or that an SDMX key with wildcards selects.

        A file that is `watched` is not read while it is being written, when it may lack some.
        """
        parsed = parse_address(address)
        with _naming(str(parsed)):
            if parsed.kind == "sdmx":
                source, path = self._provider(parsed)
                return source.addresses(path)
            if not parsed.is_table:
                return [str(parsed)]
            if watched and parsed.kind == "file":
                names = list_series(read_settled(self._path(parsed))[0], options)
            else:
                names = list_series(*self._table(parsed, options))
        place = address.strip().partition("#")[0]
        return [f"{place}#{n.replace('%', '%25') if parsed.kind == 'url' else n}" for n in names]

    def next_release(self, address: str | Address) -> datetime | None:
        """When the next release is expected, as of the last fetch. It makes no request."""
        address = _parsed(address)
        if address.kind == "fred" and self._fred:
            return self._fred.next_release(address.location)
        return None

    def close(self) -> None:
        """Give up the requests under way, so that the process can stop."""
        self._transport.close()

    def _table(
        self, address: Address, options: ReadOptions, asker: str | None = None
    ) -> tuple[bytes, ReadOptions]:
        """The content of a file or a query, and the options to read it with."""
        if address.kind == "url":
            return self._urls.download(address.location, options, asker), options
        if address.kind == "file":
            return read_bytes(self._path(address)), options
        settings = self._providers.sql_query(address.location)
        content = self._sql_source().table(address.location, settings, (asker, address.column))
        # The monitor's options may be meant for a file among its other inputs.
        written = {"encoding": "utf-8", "separator": ",", "decimal": ".", "sheet": None}
        return content, options.model_copy(update=written)

    def _query(
        self, address: Address, options: ReadOptions, known_token: str | None, asker: str | None
    ) -> Release | None:
        content, options = self._table(address, options, asker)
        units = self._providers.sql_query(address.location).units
        if (token := digest(content, units)) == known_token:
            return None
        release = read_series(content, address.column, options)
        title = release.title or address.location
        return replace(release, token=token, title=title, units=units or release.units)

    def _provider(self, address: Address) -> tuple[SdmxSource, str]:
        name, _, path = address.location.partition("/")
        with self._lock:
            if name not in self._sdmx:
                settings = self._providers.sdmx_provider(name)
                self._sdmx[name] = SdmxSource(name, settings, self._transport, self._notes)
            return self._sdmx[name], path

    def _path(self, address: Address) -> Path:
        path = Path(address.location)
        return self._folder / (path.expanduser() if path.parts[:1] == ("~",) else path)

    def _fred_source(self) -> "FredSource":
        # fredapi loads pandas, which users of files need not wait for.
        from service.sources.fred import FredSource

        with self._lock:
            self._fred = self._fred or FredSource(
                self._providers.fred, self._transport, self._notes
            )
            return self._fred

    def _sql_source(self) -> "SqlSource":
        # Nor need they wait for SQLAlchemy.
        from service.sources.sql import SqlSource

        with self._lock:
            self._sql = self._sql or SqlSource(self._folder, lambda: self._transport.is_closed)
            return self._sql


def read_file(path: Path, column: str | None = None, options: ReadOptions = _DEFAULTS) -> Release:
    """One series from a file, read once. `column` may be None if the file has just one."""
    with _naming(str(path), InputError):
        content = read_bytes(path)
        _check_ending(content, column, options, str(path))
        return read_series(content, column, options)


def series_names(path: Path, options: ReadOptions = _DEFAULTS) -> list[str]:
    """The names of a file's series, each of which `read_file` accepts as its `column`."""
    with _naming(str(path), InputError):
        return list_series(read_bytes(path), options)


def _parsed(address: str | Address) -> Address:
    return parse_address(address) if isinstance(address, str) else address


def _check_ending(content: bytes, column: str | None, options: ReadOptions, name: str) -> None:
    ending = judge_ending(content, options)
    if ending is Ending.CUT:
        raise SourceError(CUT_ROW)
    if ending is Ending.SHORT_NUMBER and cut_would_matter(content, column, options):
        _log.warning("%s: %s", name, CUT_ROW, extra={"action": "read"})


@contextmanager
def _naming(source: str, kind: type[RegimonError] | None = None) -> Iterator[None]:
    try:
        yield
    except RegimonError as error:
        kind = kind or (InputError if isinstance(error, InputError) else SourceError)
        raise kind(scrub(f"{source}: {error}")) from None
