"""Copies each monitor's flag and description into SQL, where no view could work them out."""

import logging
import math
import time
from datetime import UTC, datetime

import storage
from service.reporting.status import status_of
from storage import statuses

log = logging.getLogger(__name__)

# A flag also changes with the clock, and with what becomes of notifications.
REFRESH_SECONDS = 15
# Idle time for each second of work, so that many monitors cost no more than a few.
REST = 30


class Recorder:
    """`keep_up` is for one thread; any thread may set `behind` after an update."""

    def __init__(self, writer: storage.Writer) -> None:
        self.behind = True
        self._writer = writer
        self._earliest = self._latest = -math.inf

    def keep_up(self) -> None:
        now, spent = time.monotonic(), time.thread_time()
        if now >= (self._earliest if self.behind else self._latest):
            self.behind = False
            record_statuses(self._writer)
            self._earliest = now + min(REST * (time.thread_time() - spent), REFRESH_SECONDS)
            self._latest = now + REFRESH_SECONDS


def record_statuses(writer: storage.Writer) -> None:
    """Write those that have changed. A failure must not stop the updates, and is tried again."""
    try:
        with storage.reading(writer.engine) as connection:
            monitors, known = storage.overviews(connection), statuses.recorded(connection)
        now = datetime.now(UTC)
        found = {monitor.name: _to_record(monitor, now) for monitor in monitors}
        if changed := {name: row for name, row in found.items() if row != known.get(name)}:
            with writer.transaction() as connection:
                statuses.record(connection, changed)
    except storage.StorageError:
        return  # The supervisor logs an outage, and an update a full disk.
    except Exception:
        log.exception("Cannot record the monitors' flags", extra={"action": "status_failed"})


def _to_record(monitor: storage.Overview, now: datetime) -> statuses.Recorded:
    status = status_of(monitor, now)
    return statuses.Recorded(
        status["flag"],
        status["needs_attention"],
        status["flags"][0]["reason"] or None,
        status["regime"],
        monitor.regime_since,
        status["description"],
    )
