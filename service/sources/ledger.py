"""Notes that outlast a process: the requests made, the pauses asked for, and the last answers.

A provider counts requests by key or by machine, whichever settings file or database they serve.
So the notes are kept for the user, in a small SQLite file, and not in the monitors' database.
Losing them costs only requests.
"""

import hashlib
import json
import logging
import os
import sqlite3
import threading
import time
import zlib
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, TypeVar

Note = dict[str, Any]
Result = TypeVar("Result")

_SCHEMA = """
    PRAGMA synchronous = OFF;
    CREATE TABLE IF NOT EXISTS notes (topic TEXT PRIMARY KEY, expires REAL, content BLOB);
    CREATE INDEX IF NOT EXISTS notes_by_expiry ON notes (expires);
"""
_BUSY_SECONDS = 30
_log = logging.getLogger(__name__)


def now() -> float:
    """The wall clock, which is the only one that processes share."""
    return time.time()


def state_folder() -> Path:
    # systemd sets STATE_DIRECTORY, and may list several.
    named = os.environ.get("REGIMON_STATE") or os.environ.get("STATE_DIRECTORY", "").split(":")[0]
    if named:
        return Path(named)
    # Unlike Path.home, this does not raise for a user who has no home.
    home = os.path.expanduser("~")  # noqa: PTH111
    usual = Path(home if home != "~" else os.devnull, ".local", "state")
    return Path(os.environ.get("XDG_STATE_HOME") or usual, "regimon")


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


class Ledger:
    """Kept in the first of `folders` that can be written, or else in memory.

    Only a digest of each topic is stored, so a topic may hold a secret. A note may not.
    """

    def __init__(self, *folders: Path) -> None:
        self._files = [folder / "sources.db" for folder in folders]
        self._wanted = folders[0]
        self._memory: sqlite3.Connection | None = None
        self._lock = threading.Lock()

    def read(self, topic: object) -> Note:
        return self._using(lambda connection: _read(connection, topic))

    def write(self, topic: object, note: Note, seconds: float) -> None:
        """Keep `note` for `seconds`."""
        self._using(lambda connection: _write(connection, topic, note, seconds))

    def edit(self, topic: object, change: Callable[[Note], Result], seconds: float) -> Result:
        """Let `change` alter a note while no other thread or process can."""

        def work(connection: sqlite3.Connection) -> Result:
            connection.execute("BEGIN IMMEDIATE")
            note = _read(connection, topic)
            result = change(note)
            _write(connection, topic, note, seconds)
            return result

        return self._using(work)

    def _using(self, work: Callable[[sqlite3.Connection], Result]) -> Result:
        with self._lock:
            reason = None
            while self._files:
                try:
                    return _in_file(self._files[0], work)
                except (OSError, sqlite3.Error) as error:
                    reason = reason or error
                    del self._files[0]
            if self._memory is None:
                _log.warning(
                    "Cannot keep notes in %s (%s), so the providers' limits are counted for this "
                    "process alone. Set REGIMON_STATE to a folder that can be written.",
                    *(self._wanted, reason),
                    extra={"action": "no_state"},
                )
                self._memory = sqlite3.connect(":memory:", check_same_thread=False)
                self._memory.executescript(_SCHEMA)
            with self._memory:
                return work(self._memory)


def _in_file(path: Path, work: Callable[[sqlite3.Connection], Result]) -> Result:
    def attempt() -> Result:
        with closing(sqlite3.connect(path, timeout=_BUSY_SECONDS)) as connection, connection:
            connection.executescript(_SCHEMA)
            return work(connection)

    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    try:
        return attempt()
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode & 0xFF not in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            raise
    path.unlink(missing_ok=True)
    return attempt()


def _read(connection: sqlite3.Connection, topic: object) -> Note:
    query = "SELECT content FROM notes WHERE topic = ? AND expires > ?"
    for (content,) in connection.execute(query, (digest(topic), now())).fetchall():
        with suppress(zlib.error, ValueError):
            return dict(json.loads(zlib.decompress(content)))
    return {}


def _write(connection: sqlite3.Connection, topic: object, note: Note, seconds: float) -> None:
    content = zlib.compress(json.dumps(note).encode(), 1)
    connection.execute("DELETE FROM notes WHERE expires <= ?", (now(),))
    connection.execute(
        "REPLACE INTO notes VALUES (?, ?, ?)", (digest(topic), now() + seconds, content)
    )
