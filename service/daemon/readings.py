"""Keeps a recent reading of the database, so that a scrape need never wait long for one."""

import logging
import math
import threading
import time
from collections.abc import Callable

import storage

log = logging.getLogger(__name__)

FIRST_WAIT_SECONDS = 4
REFRESH_SECONDS = 15
STUCK_SECONDS = 45


class Readings:
    """Calls `read` in a thread of its own: when asked for the latest, and now and then anyway."""

    def __init__(self, read: Callable[[], bytes]) -> None:
        self._read = read
        self._text = b""
        self._succeeded = False
        self._began = -math.inf  # of the last finished reading
        self._wanted = threading.Event()
        self._finished = threading.Condition()
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._keep_reading, name="metrics", daemon=True)

    def start(self) -> None:
        """Return with a first reading, unless the database is slow to give one."""
        with self._finished:
            self._thread.start()
            self._finished.wait(FIRST_WAIT_SECONDS)

    def stop(self, deadline: float) -> bool:
        self._stopped.set()
        self._wanted.set()
        if self._thread.is_alive():
            self._thread.join(deadline - time.monotonic())
        return not self._thread.is_alive()

    def latest(self, wait: float) -> tuple[bytes, bool]:
        """The last text that could be read, and whether the database still answers.

        A new reading is begun, and used if it ends within `wait` seconds.
        """
        asked = time.monotonic()
        self._wanted.set()
        with self._finished:
            self._finished.wait_for(lambda: self._began >= asked, wait)
            stuck = asked - self._began > STUCK_SECONDS
            return self._text, self._succeeded and not stuck

    def _keep_reading(self) -> None:
        while not self._stopped.is_set():
            self._wanted.clear()
            began, spent = time.monotonic(), time.thread_time()
            text = self._try_reading()
            with self._finished:
                self._text = self._text if text is None else text
                self._succeeded, self._began = text is not None, began
                self._finished.notify_all()
            # However often we are scraped, three quarters of the time are left to the updates.
            if not self._stopped.wait(min(3 * (time.thread_time() - spent), 2)):
                self._wanted.wait(REFRESH_SECONDS)

    def _try_reading(self) -> bytes | None:
        try:
            return self._read()
        except storage.StorageError:
            # The supervisor logs an outage, once.
            return None
        except Exception:
            log.exception("Cannot gather the metrics", extra={"action": "metrics_failed"})
            return None
