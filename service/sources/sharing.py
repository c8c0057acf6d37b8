"""One request for all the monitors that want the same thing at about the same time."""

import copy
import threading
import time
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from service.errors import RegimonError

Answer = TypeVar("Answer")

FRESH_SECONDS = 5.0
# The many monitors of a batch take longer to come by.
BATCH_SECONDS = 20.0


class Shared(Generic[Answer]):
    """The latest answer to one question, be it an error.

    A fresh answer goes to each asker once. Whoever asks again gets a new one, so sharing never
    slows a monitor down to less than its own schedule.
    """

    def __init__(self, fresh_seconds: float = FRESH_SECONDS) -> None:
        self._fresh_seconds = fresh_seconds
        self._lock = threading.Lock()
        self._outcome: Answer | RegimonError | None = None
        self._expires = 0.0
        self._served: set[Hashable] = set()

    def get(self, asker: Hashable, ask: Callable[[], Answer]) -> Answer:
        with self._lock:
            if self._outcome is None or asker in self._served or time.monotonic() > self._expires:
                try:
                    self._outcome = ask()
                except RegimonError as error:
                    self._outcome = copy.copy(error)
                self._expires = time.monotonic() + self._fresh_seconds
                self._served.clear()
            self._served.add(asker)
            if isinstance(self._outcome, RegimonError):
                raise copy.copy(self._outcome)
            return self._outcome
