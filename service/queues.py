"""Queues of work with threads of their own, so that slow work never stands before quick work.

A `ThreadPoolExecutor` would not do: stuck tasks keep its slots, and the interpreter joins its
threads at exit, however long a source hangs or the compiler runs.
"""

import heapq
import itertools
import threading
import time
from collections.abc import Callable

Task = Callable[[], None]


class WorkQueue:
    """Runs tasks `width` at a time: the smallest first, and equals in order of arrival.

    A task that has run for `patience` seconds stops counting towards the width, so the queue
    moves on around it. No more than `limit` tasks ever run at once.
    """

    def __init__(self, name: str, *, width: int, patience: float, limit: int) -> None:
        self.name = name
        self._width = width
        self._patience = patience
        self._limit = limit
        self._numbers = itertools.count()
        self._waiting: list[tuple[int, int, Task]] = []
        self._started: dict[int, float] = {}
        self._closed = False
        self._changed = threading.Condition()

    def submit(self, task: Task, size: int = 0) -> None:
        with self._changed:
            heapq.heappush(self._waiting, (size, next(self._numbers), task))
        self.dispatch()

    def dispatch(self) -> None:
        """Start whatever may start. Call it now and then, since patience runs out unannounced."""
        with self._changed:
            while self._waiting and self._has_room():
                _, number, task = heapq.heappop(self._waiting)
                threading.Thread(
                    target=self._work, args=(number, task), name=self.name, daemon=True
                ).start()
                self._started[number] = time.monotonic()

    def close(self) -> None:
        """Start nothing more."""
        self._closed = True

    def join(self, deadline: float) -> bool:
        """Whether the running tasks ended by the deadline, a time on the monotonic clock."""
        with self._changed:
            return self._changed.wait_for(lambda: not self._started, deadline - time.monotonic())

    def _has_room(self) -> bool:
        now = time.monotonic()
        brisk = sum(now - start < self._patience for start in self._started.values())
        return not self._closed and brisk < self._width and len(self._started) < self._limit

    def _work(self, number: int, task: Task) -> None:
        try:
            task()
        finally:
            with self._changed:
                del self._started[number]
                self._changed.notify_all()
            self.dispatch()
