"""Threads over particles. Kernels release the GIL, so plain threads run them in parallel."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Self, TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")

# Waking a thread costs about as much as stepping this many particles.
_LEAST_SHARE = 128


class Workers:
    """The calling thread and up to `threads - 1` others."""

    def __init__(self, threads: int = 1) -> None:
        self.threads = max(threads, 1)
        self._pool = ThreadPoolExecutor(self.threads, thread_name_prefix="particles")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()

    def split(self, particles: int) -> list[range]:
        """A run of particles for each thread that is worth waking."""
        parts = max(min(self.threads, particles // _LEAST_SHARE), 1)
        return [range(particles * i // parts, particles * (i + 1) // parts) for i in range(parts)]

    def map(self, function: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
        others = [self._pool.submit(function, task) for task in tasks[1:]]
        return [function(tasks[0]), *(other.result() for other in others)]
