"""Keeping PostgreSQL's rewritten tables from swelling. SQLite reuses freed pages by itself."""

import threading

from sqlalchemy import Engine

from storage.database import autocommitting, sqlite_path

REWRITTEN = ("smoothed", "checkpoints", "hindsight")
DEAD_SHARE = 0.1


class Vacuum:
    """Reclaims dead rows once they are a tenth of the tables.

    Autovacuum looks only once a minute, and the room that a burst of updates takes before then
    is never given back.
    """

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._busy = threading.Lock()
        self._dead = 0
        # What earlier processes left behind is unknown, so the first chance is taken.
        self._allowed = 0.0

    def note(self, freed: int) -> None:
        """Count bytes that a committed transaction freed, and reclaim them when it is time."""
        self._dead += freed
        if sqlite_path(self._engine) or self._dead <= self._allowed:
            return
        if not self._busy.acquire(blocking=False):
            return
        try:
            self._dead = 0
            sizes = " + ".join(f"pg_table_size('{name}')" for name in REWRITTEN)
            with autocommitting(self._engine) as connection:
                connection.exec_driver_sql(
                    f"VACUUM (SKIP_LOCKED, TRUNCATE false, INDEX_CLEANUP on) {', '.join(REWRITTEN)}"
                )
                size = connection.exec_driver_sql(f"SELECT {sizes}").scalar_one()
            self._allowed = DEAD_SHARE * size
        finally:
            self._busy.release()
