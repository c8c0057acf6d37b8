"""The body of /metrics."""

from datetime import UTC, datetime
from importlib.metadata import version

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from sqlalchemy import Engine

import storage
from service.daemon.metrics import (
    Activity,
    Exposition,
    Sample,
    group_samples,
    monitor_samples,
    notification_samples,
)
from service.daemon.readings import Readings
from service.daemon.supervisor import Role, Supervisor
from service.reporting.groups import groups_of
from storage import held, outbox

# With more monitors a reading takes too long to wait for, and a scrape gets the previous one.
FEW_MONITORS = 20
WAIT_SECONDS = 1


class Scrape:
    def __init__(self, engine: Engine, supervisor: Supervisor) -> None:
        self._engine = engine
        self._supervisor = supervisor
        self._version = version("regimon")
        self._process = CollectorRegistry()
        ProcessCollector(registry=self._process)
        self.readings = Readings(self._read)

    def __call__(self) -> bytes:
        supervisor = self._supervisor
        monitors = len(supervisor.settings.monitors) + len(supervisor.settings.broken)
        ready = supervisor.readiness() is None
        worth_waiting = ready and monitors <= FEW_MONITORS
        stored, current = self.readings.latest(WAIT_SECONDS if worth_waiting else 0)
        own = Exposition()
        own.add(
            [
                Sample("build_info", 1, {"version": self._version}),
                Sample("database_up", ready and current),
                Sample("active", supervisor.role is Role.ACTIVE),
                Sample("settings_valid", supervisor.settings_valid),
                Sample("monitors", monitors),
            ]
        )
        return own.text() + stored + generate_latest(self._process)

    def _read(self) -> bytes:
        supervisor = self._supervisor
        with storage.reading(self._engine) as connection:
            monitors = storage.overviews(connection)
            backlogs = outbox.backlogs(connection)
            groups, gathering = groups_of(connection, monitors), held.groups(connection)
        due, failures = supervisor.due_times(), supervisor.updater.failures
        stored, now = Exposition(), datetime.now(UTC)
        stored.add(notification_samples(backlogs))
        for group in groups:
            stored.add(group_samples(group, group.name in gathering), group=group.name)
        for monitor in monitors:
            name = monitor.name
            activity = Activity(due.get(name), failures.get(name, 0))
            stored.add(monitor_samples(monitor, activity, now), monitor=name)
        return stored.text()
