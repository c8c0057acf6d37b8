"""Threads over particles. Kernels release the GIL, so plain threads run them in parallel."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import count, pairwise, starmap
from typing import Self, TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")

# The caller steps about this many particles while another thread wakes.
_WAKING = 128
_LEAST_RUN = 24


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
        """For quick work: a run of particles for each thread that is worth waking."""
        parts = max(min(self.threads, particles // _WAKING), 1)
        ends = [_WAKING + (particles - _WAKING) * (part + 1) // parts for part in range(parts)]
        return list(starmap(range, pairwise([0, *ends])))

    def taper(self, particles: int) -> list[range]:
        """For slow work: ever shorter runs, so that threads end together whatever their pace."""
        ends = [0]
        while (parts := min(self.threads, (particles - ends[-1]) // _LEAST_RUN)) > 1:
            size = 3 * (particles - ends[-1]) // (4 * parts)
            ends += [ends[-1] + size * (part + 1) for part in range(parts)]
        return list(starmap(range, pairwise([*ends, particles])))

    def map(self, function: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
        """Each thread takes the next task when it is free."""
        results: dict[int, Result] = {}
        turns = count()

        def work() -> None:
            while (turn := next(turns)) < len(tasks):
                results[turn] = function(tasks[turn])

        others = [self._pool.submit(work) for _ in range(min(self.threads, len(tasks)) - 1)]
        work()
        for other in others:
            if not other.cancel():
                other.result()
        return [results[turn] for turn in range(len(tasks))]
