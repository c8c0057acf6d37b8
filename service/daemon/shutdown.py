"""Hearing of a stop, and leaving promptly whatever the threads are doing."""

import logging
import os
import signal
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from queue import Empty, SimpleQueue
from typing import NoReturn

from service.queues import WorkQueue

log = logging.getLogger(__name__)

GRACE_SECONDS = 3
TICK_SECONDS = 0.1
STOPS = (signal.SIGTERM, signal.SIGINT)
RELOADS = (signal.SIGHUP,) if hasattr(signal, "SIGHUP") else ()


@contextmanager
def caught_signals() -> Iterator[SimpleQueue[int]]:
    """Signals as a queue, which unlike a lock or an event is safe to use in a handler."""
    caught: SimpleQueue[int] = SimpleQueue()
    handlers = {
        number: signal.signal(number, lambda number, _: caught.put(number))
        for number in (*STOPS, *RELOADS)
    }
    try:
        yield caught
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def tick(caught: SimpleQueue[int], queues: Iterable[WorkQueue]) -> int | None:
    """Keep the queues moving for a moment. Returns a signal, if one came."""
    for queue in queues:
        queue.dispatch()
    try:
        return caught.get(timeout=TICK_SECONDS)
    except Empty:
        return None


def drain(queues: Iterable[WorkQueue], deadline: float) -> bool:
    return all(queue.join(deadline) for queue in queues)


def grace_deadline() -> float:
    return time.monotonic() + GRACE_SECONDS


def abandon(exit_code: int) -> NoReturn:
    """End the process without the interpreter's teardown, which busy threads would not survive.

    Nothing can interrupt the compiler, or a call to a frozen server. Leaving them is safe: an
    update is one transaction, and the lock dies with the process.
    """
    log.info("Stopped, leaving unfinished work for the next start", extra={"action": "stopped"})
    os._exit(exit_code)
