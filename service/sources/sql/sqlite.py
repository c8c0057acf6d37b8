"""A query on SQLite. The file is opened read-only, and every action but reading is denied."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

from service.errors import InputError, SourceError
from service.sources.limits import MAX_BYTES
from service.sources.sql.watchdog import READ_ONLY, Watchdog

_READING = (
    sqlite3.SQLITE_SELECT,
    sqlite3.SQLITE_READ,
    sqlite3.SQLITE_FUNCTION,
    sqlite3.SQLITE_RECURSIVE,
)
_REFUSALS = (sqlite3.SQLITE_AUTH, sqlite3.SQLITE_READONLY)
_MISTAKES = (sqlite3.SQLITE_ERROR, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_TOOBIG)


def rows(path: Path, query: str, watchdog: Watchdog) -> Iterator[Sequence[object]]:
    """The names of the columns, and then each row."""
    if not path.is_file():
        raise InputError(f"there is no such database file (looked for {path.absolute()}).")
    try:
        uri = f"{path.absolute().as_uri()}?mode=ro"
        connection = sqlite3.connect(uri, watchdog.seconds, uri=True, isolation_level=None)
        with closing(connection), watchdog.watching(connection.interrupt):
            connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, MAX_BYTES)
            # Even read-only, ATTACH and VACUUM INTO would create files.
            connection.set_authorizer(_authorize)
            cursor = connection.execute(query)
            if not cursor.description:
                raise InputError(f"{READ_ONLY}.")
            yield [column[0] for column in cursor.description]
            yield from cursor
    except sqlite3.Error as error:
        watchdog.raise_if_over()
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR)
        is_refused = code in _REFUSALS or "not authorized" in str(error)
        if is_refused or isinstance(error, sqlite3.ProgrammingError):
            raise InputError(f"{READ_ONLY}. SQLite says: {error}") from None
        raise (InputError if code in _MISTAKES else SourceError)(f"SQLite says: {error}.") from None


def _authorize(action: int, table: str | None, *_: str | None) -> int:
    # To set up a table-valued function such as json_each, SQLite asks this, but writes nothing.
    is_setup = action == sqlite3.SQLITE_UPDATE and table == "sqlite_master"
    return sqlite3.SQLITE_OK if action in _READING or is_setup else sqlite3.SQLITE_DENY
