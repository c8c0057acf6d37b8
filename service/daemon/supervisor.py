"""Decides whether this daemon works or waits, and gives it the settings to work with."""

import logging
import time
from collections.abc import Callable
from datetime import datetime
from enum import StrEnum

import storage
from service.compute import Compute
from service.daemon.census import Census
from service.daemon.gathering import Gatherer
from service.daemon.logs import configure_logging
from service.daemon.recorder import Recorder
from service.daemon.timetable import Timetable
from service.daemon.updater import Updater
from service.delivery.destinations import vet_destinations
from service.delivery.notifier import Notifier
from service.errors import InputError, RegimonError
from service.reporting.wording import counted
from service.settings import Settings
from service.update import Outcome
from storage import signals

log = logging.getLogger(__name__)

FIXED_AT_START = ("database", "listen", "cluster", "threads")
SILENCE_SECONDS = 15


class Role(StrEnum):
    """The value is the action that is logged when a role begins."""

    STARTING = "starting"
    ACTIVE = "active"
    STANDBY = "standby"
    CUT_OFF = "database_lost"


class Supervisor:
    """`check` and `reload` are for one thread; any thread may look at the rest."""

    def __init__(self, writer: storage.Writer, compute: Compute, settings: Settings) -> None:
        self.settings = settings
        self.settings_valid = True
        self.role = Role.STARTING
        self.updater = Updater(writer, compute, settings, self._hear)
        self.notifier = Notifier(writer)
        self._timetable = Timetable(self.updater.request)
        self._recorder = Recorder(writer)
        self._gatherer = Gatherer(writer, self.updater)
        self._writer = writer
        self._declared = settings
        self._census: Census | None = None
        self._adopted: Settings | None = None
        self._signals: dict[str, int] = {}
        self._checked = time.monotonic()

    def check(self) -> None:
        """Take or keep the writer's lock if we can, and with it, start whatever is waiting."""
        if self._census is None:
            self._take_up(self._declared)
        elif found := self._census.found:
            self.settings = found
        try:
            if self._writer.acquire():
                self._work()
            else:
                self._wait(Role.STANDBY, logging.INFO, "Standing by: another daemon is active")
        except storage.UnusableDatabaseError:
            raise
        except storage.StorageError as error:
            self._wait(Role.CUT_OFF, logging.ERROR, f"Waiting for the database: {error}")
        self._checked = time.monotonic()

    def reload(self, load: Callable[[], Settings]) -> None:
        """Change to the settings that `load` gives, unless they have a new mistake."""
        try:
            settings = vet_destinations(load())
            settings.require_monitors()
            for name in sorted(settings.broken.keys() - self._declared.broken.keys()):
                raise InputError(settings.broken[name])
        except RegimonError as error:
            self.settings_valid = False
            log.error("Keeping the old settings: %s", error, extra={"action": "reload_rejected"})
            return
        kept = {key: getattr(self.settings, key) for key in FIXED_AT_START}
        for key, value in kept.items():
            if getattr(settings, key) != value:
                log.warning("A new %s needs a restart", key, extra={"action": "restart_needed"})
        if settings.log_format != self.settings.log_format:
            configure_logging(settings.log_format)
        self._take_up(settings.model_copy(update=kept))
        self.settings_valid = True
        monitors = counted(len(self.settings.monitors), "monitor")
        log.info("Reloaded the settings: %s", monitors, extra={"action": "reloaded"})

    def readiness(self) -> str | None:
        """None while the database can be used, which holds for a standby too."""
        if self.role is Role.STARTING:
            return "starting"
        if self.role is Role.CUT_OFF or time.monotonic() - self._checked > SILENCE_SECONDS:
            return "the database cannot be used"
        return None

    def due_times(self) -> dict[str, datetime]:
        return self._timetable.next_times() | self.updater.due_times()

    def close(self) -> None:
        if self._census:
            self._census.close()
        self._timetable.stop()
        self.updater.close()
        self.notifier.close()

    def _take_up(self, declared: Settings) -> None:
        if self._census:
            self._census.close()
        self._declared, self._census = declared, Census(declared)
        self.settings = self._census.start()

    def _work(self) -> None:
        if self._adopted is not self.settings:
            self.updater.adopt(self.settings)
            self.notifier.adopt(self.settings)
            self._adopted = self.settings
            monitors = counted(len(self.settings.monitors), "monitor")
            database = storage.describe(self._writer.engine)
            self._become(Role.ACTIVE, logging.INFO, f"Watching {monitors}, writing to {database}")
            self._timetable.follow(self.settings.monitors)
        self._apply_signals()
        self._gatherer.keep_up(self.settings.monitors)
        self.notifier.send_due()
        self._recorder.keep_up()

    def _wait(self, role: Role, level: int, message: str) -> None:
        self._adopted = None
        self._signals = {}
        self._timetable.follow([])
        self.updater.pause()
        self.notifier.pause()
        self._become(role, level, message)

    def _become(self, role: Role, level: int, message: str) -> None:
        if role is not self.role:
            self.role = role
            log.log(level, "%s", message, extra={"action": role})

    def _apply_signals(self) -> None:
        """Each signal gets one update. If that fails, it is retried like any other."""
        with storage.reading(self._writer.engine) as connection:
            waiting = signals.waiting(connection)
        for name, signal in waiting.items():
            if self._signals.get(name) != signal and self.updater.apply_signal(name):
                self._signals[name] = signal

    def _hear(self, outcome: Outcome) -> None:
        self._recorder.behind = True
        self._timetable.retry(outcome.monitor, self.updater.failures[outcome.monitor])
