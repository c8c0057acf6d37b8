"""Signs of life during long work, on stderr."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from service.cli.output import note

if TYPE_CHECKING:
    from sampler.settings.keys import Kind

Report = Callable[[int, int], None]

_FIRST_LINE_SECONDS = 2.0
_NEXT_LINE_SECONDS = 10.0


def announce_compiling(*kinds: "Kind") -> None:
    """Explain the wait, if the next use of any of these models will compile it."""
    from sampler.kernels.cache import is_cached
    from service.reporting.wording import COMPILING

    if not all(map(is_cached, kinds)):
        note(COMPILING)


@contextmanager
def progress(label: str) -> Iterator[Report]:
    """Yield a `report(done, total)` that draws a bar, or in a log writes a line now and then."""
    if not sys.stderr.isatty():
        yield _sparse_lines(label)
        return
    from rich import progress as bars
    from rich.console import Console

    with bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as display:
        task = display.add_task(label, total=None)
        yield lambda done, total: display.update(task, completed=done, total=total)


def _sparse_lines(label: str) -> Report:
    due = time.monotonic() + _FIRST_LINE_SECONDS

    def report(done: int, total: int) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _NEXT_LINE_SECONDS
            note(f"{label}: {done:,} of {total:,}")

    return report
