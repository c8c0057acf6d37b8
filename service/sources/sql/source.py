"""A query's rows become a table, which is then read as a file is."""

import csv
import io
import math
import os
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from datetime import datetime, time
from decimal import Decimal
from functools import partial
from pathlib import Path
from urllib.parse import quote

from sqlalchemy import make_url
from sqlalchemy.exc import ArgumentError

from service.errors import InputError, SourceError
from service.secrets import register_url
from service.sources.headers import expand
from service.sources.limits import MAX_BYTES, MAX_CELLS, MAX_ROWS, check_limit
from service.sources.providers import SqlSettings
from service.sources.sharing import Shared
from service.sources.sql import postgres, sqlite
from service.sources.sql.watchdog import Watchdog

_URL_HELP = 'Write it as "sqlite:///sales.db" or "postgresql://user:password@host/sales"'


class SqlSource:
    """Monitors on the columns of one query share a run of it."""

    def __init__(self, folder: Path, is_stopping: Callable[[], bool]) -> None:
        self._folder, self._is_stopping = folder, is_stopping
        self._shared: dict[str, Shared[bytes]] = {}

    def table(self, name: str, settings: SqlSettings, asker: object) -> bytes:
        """The result, as CSV."""

        def run() -> bytes:
            with closing(self._rows(f"`url` under [sql.{name}]", settings)) as rows:
                return _as_csv(rows)

        return self._shared.setdefault(name, Shared()).get(asker, run)

    def _rows(self, where: str, settings: SqlSettings) -> Generator[Sequence[object], None, None]:
        text = expand(settings.url, where, partial(quote, safe="/:"))
        register_url(text)
        try:
            url = make_url(text)
        except (ArgumentError, ValueError):
            raise InputError(f"{where} is not a URL. {_URL_HELP}.") from None
        watchdog = Watchdog(settings.timeout, self._is_stopping)
        backend = url.get_backend_name()
        if "@" in (url.host or ""):
            raise InputError(f"{where} has an @ in its password. Write it as %40.")
        if backend in ("postgres", "postgresql"):
            yield from postgres.rows(url, settings.query, watchdog)
        elif backend == "sqlite" and url.database and not url.host:
            path = self._folder / os.path.expanduser(url.database)  # noqa: PTH111
            yield from sqlite.rows(path, settings.query, watchdog)
        else:
            raise InputError(f"{where} names no SQLite file or PostgreSQL server. {_URL_HELP}.")


def _as_csv(rows: Iterator[Sequence[object]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    names = next(rows)
    if len(names) < 2:
        raise InputError("the query must give a column of dates and one of numbers.")
    writer.writerow(names)
    count = 0
    for count, row in enumerate(rows, 1):
        writer.writerow(map(_spell, row))
        check_limit(count, MAX_ROWS, "rows")
        check_limit(count * len(names), MAX_CELLS, "cells")
        check_limit(text.tell(), MAX_BYTES, "bytes")
    if not count:
        raise SourceError("the query gave no rows.")
    return text.getvalue().encode()


def _spell(cell: object) -> object:
    match cell:
        case bool():
            return int(cell)
        case float() | Decimal() if math.isnan(cell):
            return None
        case Decimal():
            return format(cell, "f")
        case datetime():
            # The day is that of the database's own time zone.
            return cell.date() if cell.time() == time() else f"{cell:%Y-%m-%d %H:%M:%S}"
        case bytes():
            return None
    return cell
