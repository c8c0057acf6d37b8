"""One writer for each database.

A lock elects the writer and dies with its process. A process can lose the lock without noticing,
so the writer also leaves a token in the database, and every write begins by checking it.
"""

import sqlite3
import threading
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Self

from sqlalchemy import Connection, Engine, select, text, update

from storage import postgres, tables
from storage.database import describe, plain_errors, sqlite_path, transaction
from storage.errors import LockedError, StorageError, UnusableDatabaseError
from storage.schema import migrate, stored_revision

# One lock for each schema, since each may hold an install.
_TRY_LOCK = text(
    f"SELECT pg_try_advisory_lock({int.from_bytes(b'rgmn')}, coalesce("
    "(SELECT CAST(oid AS integer) FROM pg_namespace WHERE nspname = :schema), 0))"
)
# A share lock on the token makes a takeover wait for the writes that are under way.
_TOKEN = select(tables.writer.c.token).with_for_update(read=True)


class Writer:
    """The right to write. `with Writer(engine)` takes it or raises; a standby polls `acquire`."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._token = uuid.uuid4().hex
        self._guard = threading.RLock()
        path = sqlite_path(engine)
        self._lock = _FileLock(path) if path else _AdvisoryLock(engine)
        # SQLite's own waiting sleeps and retries, which is slow and unfair among threads.
        self._turn: AbstractContextManager[object] = threading.Lock() if path else nullcontext()

    @property
    def allows_standby(self) -> bool:
        return isinstance(self._lock, _AdvisoryLock)

    def acquire(self) -> bool:
        """Become or remain the writer, migrating if need be. False while another process is.

        It is cheap to repeat, and repeating it wins the lock back after the server has restarted.
        """
        with self._guard:
            if self._lock.is_held():
                return True
            stored_revision(self.engine)
            if not self._lock.take():
                return False
            try:
                migrate(self.engine)
                with transaction(self.engine) as connection:
                    connection.execute(update(tables.writer).values(token=self._token))
            except LockedError:
                self._lock.release()
                return False
            except BaseException:
                self._lock.release()
                raise
            return True

    def close(self) -> None:
        """Give up the lock, if it is held."""
        with self._guard:
            self._lock.release()

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        """A transaction that commits only while no other process has become the writer."""
        with self._turn, transaction(self.engine) as connection:
            if self.allows_standby:
                # A writer that freezes in mid-transaction must not block its successor for ever.
                connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = '60s'")
            if connection.scalar(_TOKEN) != self._token:
                raise LockedError(f"another process has taken over {describe(self.engine)}")
            yield connection

    def __enter__(self) -> Self:
        if not self.acquire():
            raise LockedError(
                f"another Regimon process is already writing to {describe(self.engine)}: "
                "stop it first, or use another database"
            )
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class _FileLock:
    """An exclusive transaction on an empty database beside the real one: portable, never stale."""

    def __init__(self, database: Path) -> None:
        self._database = database.resolve()
        self._connection: sqlite3.Connection | None = None

    def is_held(self) -> bool:
        return self._connection is not None

    def take(self) -> bool:
        try:
            self._database.parent.mkdir(parents=True, exist_ok=True)
            self._connection = sqlite3.connect(
                f"{self._database}.lock", timeout=0.2, check_same_thread=False
            )
            self._connection.execute("PRAGMA journal_mode = OFF")
            self._connection.execute("BEGIN EXCLUSIVE")
        except (OSError, sqlite3.Error) as error:
            self.release()
            if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
                return False
            raise UnusableDatabaseError(
                f"cannot write beside the database {self._database} ({error}): "
                "choose a folder that this user may write to"
            ) from None
        return True

    def release(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None


class _AdvisoryLock:
    """A PostgreSQL session lock, on a connection that never returns to the pool with it."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._connection: Connection | None = None
        self._process: int | None = None

    def is_held(self) -> bool:
        if self._connection is None:
            return False
        try:
            with plain_errors(self._engine):
                # A pooler may have put another session behind the connection.
                if postgres.server_process(self._connection) != self._process:
                    self.release()
        except StorageError:
            self.release()
        return self._connection is not None

    def take(self) -> bool:
        postgres.require_own_sessions(self._engine)
        try:
            with plain_errors(self._engine):
                connection = self._connection = self._engine.connect()
                connection.execution_options(isolation_level="AUTOCOMMIT")
                if connection.scalar(_TRY_LOCK, {"schema": postgres.home_schema(connection)}):
                    self._process = postgres.server_process(connection)
                    # The server frees the lock within half a minute of our machine's death.
                    connection.exec_driver_sql(
                        "SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; "
                        "SET tcp_keepalives_count = 3"
                    )
                    return True
                self._connection = None
                connection.close()
                return False
        except StorageError:
            self.release()
            raise

    def release(self) -> None:
        if self._connection is not None:
            self._connection.invalidate()
            self._connection.close()
            self._connection = None
