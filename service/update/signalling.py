"""Handing a monitor a signal, whether or not the daemon is running."""

from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime

import storage
from service.compute import Compute
from service.errors import InputError
from service.settings import Monitor, Settings
from service.settings.monitor import MAX_NOISE
from service.sources import Sources
from service.timing.periods import label
from service.update.context import Context
from service.update.fetching import NOTHING_NEW
from service.update.steps import update_monitor
from storage import history, signals
from storage.database import transaction

MAX_VALUE = 1e100


def give_signal(
    settings: Settings, monitor: Monitor, value: float, noise: float, starting: Callable[[], None]
) -> tuple[str, storage.Overview | None]:
    """Store the signal, and unless a daemon is there to apply it, call `starting` and do so.

    Returns the signalled period, and the monitor as it stands if the signal was applied here.
    """
    if not abs(value) <= MAX_VALUE:
        raise InputError(f"VALUE must be a number between -{MAX_VALUE:g} and {MAX_VALUE:g}")
    if not 0 <= noise <= MAX_NOISE:
        raise InputError(f"--noise must be between 0 (an exact reading) and {MAX_NOISE:g}")
    with storage.opened(settings.database) as engine, closing(storage.Writer(engine)) as writer:
        storage.require_schema(engine)
        with transaction(engine) as connection:
            run = history.run_at(connection, monitor.name)
            if run is None:
                raise InputError(
                    f"{monitor.name} has no results yet, and so no next period: "
                    "start with `regimon run --once`"
                )
            day = run["next_period"]
            signals.add(connection, monitor.name, day, value, noise, datetime.now(UTC))
        period = label(day, run["frequency"])
        if not writer.acquire():
            return period, None
        starting()
        with (
            Compute(settings.cluster, settings.threads) as compute,
            closing(Sources(settings.folder, settings)) as sources,
        ):
            outcome = update_monitor(Context(writer, sources, compute), monitor, NOTHING_NEW)
        if outcome.error:
            raise outcome.error
        with storage.reading(engine) as connection:
            return period, storage.overviews(connection, monitor.name)[0]
