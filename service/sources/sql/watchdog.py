"""A deadline that no query can lift."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from service.errors import SourceError

READ_ONLY = "the query must be one SELECT statement, and may only read"
_TICK_SECONDS = 0.05


class Watchdog:
    def __init__(self, seconds: float, is_stopping: Callable[[], bool]) -> None:
        self.seconds = seconds
        self._is_stopping = is_stopping
        self._deadline = time.monotonic() + seconds

    def is_over(self) -> bool:
        return time.monotonic() >= self._deadline or self._is_stopping()

    def raise_if_over(self) -> None:
        if self._is_stopping():
            raise SourceError("the query was given up, because Regimon is stopping.")
        if self.is_over():
            raise SourceError(
                f"the query did not finish within {self.seconds:g} s (timed out). Make it "
                "quicker, or raise its `timeout`."
            )

    @contextmanager
    def watching(self, interrupt: Callable[[], None]) -> Iterator[None]:
        """Call `interrupt`, from another thread, if time runs out within the block."""
        done = threading.Event()

        def watch() -> None:
            while not done.wait(_TICK_SECONDS):
                if self.is_over():
                    interrupt()

        thread = threading.Thread(target=watch, name="watchdog", daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()
