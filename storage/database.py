"""Reaching a database, and transactions that mean the same on SQLite and PostgreSQL."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from storage.errors import StorageError, UnusableDatabaseError

BUSY_SECONDS = 60
POOL = {"pool_size": 8, "max_overflow": 16}
# Without these, a server that has vanished blocks its clients for many minutes.
POSTGRESQL_DEFAULTS = {
    "application_name": "regimon",
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "30000",
}
ADDRESS_HELP = "write sqlite:///regimon.db or postgresql://user:password@host/name"


def connect(address: str) -> Engine:
    """An engine for the address. Nothing is opened or created until it is used."""
    url = _parse(address)
    if url.drivername == "sqlite":
        engine = create_engine(
            url, connect_args={"timeout": BUSY_SECONDS}, hide_parameters=True, **POOL
        )
        event.listen(engine, "connect", _prepare_sqlite)
        return engine
    try:
        from storage.sessions import prepare_session
    except ImportError:
        raise UnusableDatabaseError(
            "PostgreSQL needs its driver: install regimon with the extra, as regimon[postgres]"
        ) from None
    engine = create_engine(
        url,
        connect_args={k: v for k, v in POSTGRESQL_DEFAULTS.items() if k not in url.query},
        pool_pre_ping=True,
        hide_parameters=True,
        **POOL,
    )
    # First of all, since SQLAlchemy's own questions to the server need the encoding.
    event.listen(engine, "connect", prepare_session, insert=True)
    return engine


@contextmanager
def opened(address: str) -> Iterator[Engine]:
    """An engine whose connections are closed afterwards."""
    engine = connect(address)
    try:
        yield engine
    finally:
        engine.dispose()


def sqlite_path(engine: Engine) -> Path | None:
    """The database's file, or None for PostgreSQL."""
    return Path(engine.url.database or "") if engine.dialect.name == "sqlite" else None


def describe(engine: Engine) -> str:
    """The database's address, fit to be shown."""
    url = engine.url
    public = URL.create("postgresql", url.username, None, url.host, url.port, url.database)
    return str(sqlite_path(engine) or public)


@contextmanager
def reading(engine: Engine) -> Iterator[Connection]:
    """One snapshot, so that several queries never see half an update."""
    with plain_errors(engine), engine.connect() as connection:
        if sqlite_path(engine):
            connection.exec_driver_sql("BEGIN")
        else:
            connection.execution_options(isolation_level="REPEATABLE READ")
        yield connection
        # A rollback would make psycopg forget its prepared statements.
        connection.commit()


@contextmanager
def transaction(engine: Engine) -> Iterator[Connection]:
    """All or nothing. Results are written through `Writer.transaction`, which adds the fence."""
    with plain_errors(engine), engine.begin() as connection:
        if sqlite_path(engine):
            # A transaction that asks for the write lock later fails at once instead of waiting.
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        yield connection


@contextmanager
def autocommitting(engine: Engine) -> Iterator[Connection]:
    """For the statements that no transaction may hold, such as VACUUM."""
    with plain_errors(engine), engine.connect() as connection:
        yield connection.execution_options(isolation_level="AUTOCOMMIT")


@contextmanager
def plain_errors(engine: Engine) -> Iterator[None]:
    """Turn a driver's error into one line that names the database."""
    try:
        yield
    except (DBAPIError, PoolTimeoutError, engine.dialect.loaded_dbapi.Error) as error:
        reason = str(getattr(error, "orig", error)).strip().partition("\n")[0]
        if engine.url.password:
            reason = reason.replace(engine.url.password, "***")
        raise StorageError(f"cannot use the database {describe(engine)}: {reason}") from None


def _parse(address: str) -> URL:
    # The messages leave the address out, since it may hold a password.
    try:
        url = make_url(address)
    except (ArgumentError, ValueError):
        raise UnusableDatabaseError(f"database is not a URL: {ADDRESS_HELP}") from None
    backend = url.get_backend_name()
    if backend in ("postgres", "postgresql"):
        if "@" in (url.host or ""):
            raise UnusableDatabaseError("database has an @ in its password: write it as %40")
        return url.set(drivername="postgresql+psycopg")
    if backend != "sqlite":
        raise UnusableDatabaseError(f"database cannot be {backend}: {ADDRESS_HELP}")
    if url.host or url.database in (None, "", ":memory:"):
        raise UnusableDatabaseError(f"database names no file: {ADDRESS_HELP}")
    return url.set(drivername="sqlite")


def _prepare_sqlite(connection: sqlite3.Connection, _record: Any) -> None:
    # The driver's own BEGIN comes too late to cover reads and schema changes.
    connection.isolation_level = None
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA journal_size_limit = 4194304")
