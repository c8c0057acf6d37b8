"""A query on PostgreSQL, as a cursor in a read-only transaction that is never committed.

A cursor takes one SELECT and nothing else: no second statement, no SET, no WITH that writes.
"""

import math
import os
import re
import socket
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from typing import Any

from sqlalchemy import URL

from service.errors import InputError, RegimonError, SourceError
from service.secrets import HIDDEN
from service.sources.sql.watchdog import READ_ONLY, Watchdog

# These act outside the transaction, so that it cannot stop them.
_ESCAPES = re.compile(
    r"\b(dblink\w*|lo_export|pg_file_\w+|pg_(terminate|cancel)_backend|pg_stat\w*_reset\w*"
    r"|pg_\w*replication_slot\w*|pg_logical_\w+|pg_reload_conf|pg_rotate_logfile|pg_promote"
    r"|pg_switch_wal|pg_create_restore_point|pg_backup_\w+|pg_wal_replay_\w+)\"?\s*(\(|/\*|--)",
    re.IGNORECASE,
)
# By SQLSTATE: a write in a read-only transaction, and what a cursor does not support.
_REFUSALS = ("25", "0A", "42P11")
_SYNTAX = "42601"
_MISTAKES = ("22", "42", "3F", "P0")


def rows(url: URL, query: str, watchdog: Watchdog) -> Iterator[Sequence[object]]:
    """The names of the columns, and then each row."""
    try:
        import psycopg
    except ImportError:
        raise InputError(
            "PostgreSQL needs its driver: install regimon with the extra, as regimon[postgres]."
        ) from None
    if found := _ESCAPES.search(query):
        raise InputError(f"{READ_ONLY}, and {found[1]} can do more.")
    usual = {"application_name": "regimon", "connect_timeout": math.ceil(min(watchdog.seconds, 10))}
    own = url.translate_connect_args(username="user", database="dbname")
    keywords: dict[str, Any] = usual | own | dict(url.query) | {"client_encoding": "UTF8"}
    try:
        with closing(psycopg.connect(**keywords)) as connection:
            line = socket.socket(fileno=os.dup(connection.fileno()))

            def interrupt() -> None:
                with suppress(psycopg.Error):
                    connection.cancel_safe(timeout=1)
                with suppress(OSError):
                    line.shutdown(socket.SHUT_RDWR)

            with line, watchdog.watching(interrupt):
                connection.read_only = True
                # The server's own timeout ends the query even if this process is killed.
                milliseconds = math.ceil(1000 * watchdog.seconds)
                connection.execute(f"SET LOCAL statement_timeout = {milliseconds}")
                connection.execute("SET LOCAL datestyle = ISO")
                with connection.cursor("regimon") as cursor:
                    cursor.itersize = 2000
                    cursor.execute(query)
                    yield [column.name for column in cursor.description or ()]
                    yield from cursor
    except psycopg.Error as error:
        watchdog.raise_if_over()
        said = (error.diag.message_primary or str(error)).strip().partition("\n")[0]
        said = said.replace(url.password, HIDDEN) if url.password else said
        raise _explained(error.sqlstate or "", said) from None


def _explained(state: str, said: str) -> RegimonError:
    if state.startswith((*_REFUSALS, _SYNTAX)):
        return InputError(f"{READ_ONLY}. PostgreSQL says: {said}.")
    return (InputError if state.startswith(_MISTAKES) else SourceError)(f"PostgreSQL says: {said}.")
