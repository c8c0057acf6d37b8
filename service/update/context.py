"""What updates work with, and what each reports."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime

from service.compute import Compute
from service.settings import Monitor
from service.sources import Sources
from service.update.state import State
from storage import Writer
from storage.events import Finding
from storage.space import Vacuum


@dataclass
class Context:
    """Shared by a process's updates. Monitors may update side by side, each one at a time.

    `notify_targets` gives the outbox keys that a monitor's alerts go to. With `holds`, they wait
    in `storage.held` until the caller lets them go.
    """

    writer: Writer
    sources: Sources
    compute: Compute
    notify_targets: Callable[[Monitor], Iterable[str]] = lambda monitor: ()
    clock: Callable[[], datetime] = lambda: datetime.now(UTC)
    holds: bool = False
    states: dict[str, State] = field(default_factory=dict, init=False)
    vacuum: Vacuum = field(init=False)

    def __post_init__(self) -> None:
        self.vacuum = Vacuum(self.writer.engine)


@dataclass(frozen=True)
class Outcome:
    """`changed` tells that a run was published, and `events` holds the alerts that it raised."""

    monitor: str
    error: Exception | None = None
    changed: bool = False
    warming_up: str | None = None
    events: tuple[Finding, ...] = ()
    seconds: float = 0.0


class Interrupted(Exception):
    """Raised by a progress callback to abandon an update. Not even a failure is written."""
