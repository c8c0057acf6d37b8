"""Takes each monitor through a fetch and an update, one at a time for each monitor.

Fetching and computing have separate queues, so a source that hangs occupies no computing thread.
An update starts in the queue for releases, and moves to a slower one as soon as it learns that it
has much history to go through.
"""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache, partial

import storage
from sampler.kernels.cache import is_cached
from sampler.settings.keys import Kind
from service.compute import Compute
from service.delivery.destinations import destinations
from service.queues import WorkQueue
from service.reporting.wording import COMPILING, counted
from service.settings import Monitor, Settings, addresses_of, open_sources
from service.sources import parse_address
from service.update import (
    NOTHING_NEW,
    Context,
    Fetched,
    Interrupted,
    Outcome,
    fetch_inputs,
    register,
    update_monitor,
)

log = logging.getLogger(__name__)

# The most periods that each computing queue takes.
CAPACITIES = {"release": 64, "load": 3000, "long load": float("inf")}
CLUSTER_FACTOR = 8
PROGRESS_SECONDS = 10


@dataclass
class _Job:
    monitor: Monitor
    context: Context
    due: datetime = field(default_factory=lambda: datetime.now(UTC))
    asked: float = field(default_factory=time.monotonic)
    queue: str = ""
    fetches: bool = True
    began: bool = False
    again: float | None = None  # when another update was first asked for


class _TooLongError(Interrupted):
    def __init__(self, periods: int) -> None:
        self.periods = periods


class Updater:
    """`finished` hears of each outcome, on the thread that reached it."""

    def __init__(
        self,
        writer: storage.Writer,
        compute: Compute,
        settings: Settings,
        finished: Callable[[Outcome], None],
    ) -> None:
        self._settings = settings
        self._finished = finished
        self._context = self._new_context(writer, compute)
        self.queues = _queues(settings)
        self.failures: dict[str, int] = {}
        self._warming_up: dict[str, str | None] = {}
        self._monitors: dict[str, Monitor] = {}
        self._jobs: dict[str, _Job] = {}
        self._guard = threading.RLock()

    @property
    def idle(self) -> bool:
        return not self._jobs

    def due_times(self) -> dict[str, datetime]:
        """Since when each unfinished update has been due."""
        with self._guard:
            return {name: job.due for name, job in self._jobs.items()}

    def unfinished(self, asked_by: float) -> set[str]:
        """The monitors with an update that was asked for by then, and that should soon be over."""
        with self._guard:
            return {
                name
                for name, job in self._jobs.items()
                if job.asked <= asked_by and job.queue not in ("retry", "long load")
            }

    def adopt(self, settings: Settings) -> None:
        """Record these monitors as the configured ones. Work on any other is abandoned."""
        unlisted = [fleet.key for fleet in settings.fleets]
        register(self._context, settings.monitors, settings.broken, unlisted)
        for name, problem in (settings.broken | settings.unlisted).items():
            log.error("%s", problem, extra={"action": "bad_settings", "monitor": name})
        with self._guard:
            previous, self._settings = self._settings, settings
            self._monitors = {monitor.name: monitor for monitor in settings.monitors}
            if settings.has_providers_of(previous):
                self._context.sources.expect(addresses_of(settings.monitors))
            else:
                old = self._context
                self._context = self._new_context(old.writer, old.compute)
                old.sources.close()

    def pause(self) -> None:
        """Abandon all work, until the next `adopt`."""
        with self._guard:
            self._monitors = {}

    def close(self) -> None:
        self.pause()
        for queue in self.queues.values():
            queue.close()
        self._context.sources.close()

    def request(self, name: str, asked: float | None = None) -> None:
        """Update a monitor soon. Any number of requests during an update make one more."""
        with self._guard:
            if job := self._jobs.get(name):
                if job.began and job.again is None:
                    job.again = time.monotonic()
            elif job := self._new_job(name):
                job.asked = asked or job.asked
                queue = "retry" if self.failures.get(name) else _slowest_kind(job.monitor)
                self._submit(queue, job, partial(self._fetch, job))

    def apply_signal(self, name: str) -> bool:
        """Update a monitor without asking its sources. False if it is busy: ask again."""
        with self._guard:
            if name in self._jobs or not (job := self._new_job(name)):
                return False
            job.fetches = False
            self._submit("release", job, partial(self._update, job, NOTHING_NEW, "release"))
            return True

    def _new_context(self, writer: storage.Writer, compute: Compute) -> Context:
        return Context(
            writer,
            open_sources(self._settings),
            compute,
            notify_targets=lambda monitor: list(destinations(self._settings, monitor)),
            holds=True,
        )

    def _new_job(self, name: str) -> _Job | None:
        if name in self._monitors:
            self._jobs[name] = _Job(self._monitors[name], self._context)
        return self._jobs.get(name)

    def _is_wanted(self, job: _Job) -> bool:
        return job.context is self._context and self._monitors.get(job.monitor.name) == job.monitor

    def _submit(self, queue: str, job: _Job, step: Callable[[], None], size: int = 0) -> None:
        job.queue = queue
        self.queues[queue].submit(partial(self._attempt, job, step), size)

    def _attempt(self, job: _Job, step: Callable[[], None]) -> None:
        """Take a step, which either queues the next one or finishes the job."""
        name = job.monitor.name
        job.began = True
        try:
            if not self._is_wanted(job):
                raise Interrupted
            step()
        except Interrupted:
            job.again = job.asked
            self._finish(job, None)
        except Exception as error:
            # The update records its own failures. Here the lock was lost, or we have a bug.
            fields = {"action": "update_failed", "monitor": name}
            unforeseen = not isinstance(error, storage.StorageError)
            log.error("%s", error, extra=fields, exc_info=unforeseen)
            self._finish(job, Outcome(name, error=error))

    def _fetch(self, job: _Job) -> None:
        fetched = fetch_inputs(job.context, job.monitor)
        self._submit("release", job, partial(self._update, job, fetched, "release"))

    def _update(self, job: _Job, fetched: Fetched, queue: str) -> None:
        try:
            outcome = update_monitor(job.context, job.monitor, fetched, self._watcher(job, queue))
        except _TooLongError as work:
            queue = next(name for name, most in CAPACITIES.items() if work.periods <= most)
            self._submit(queue, job, partial(self._update, job, fetched, queue), work.periods)
        else:
            self._finish(job, outcome)

    def _watcher(self, job: _Job, queue: str) -> Callable[[int, int], None]:
        next_line = time.monotonic() + PROGRESS_SECONDS / 4

        def progress(done: int, total: int) -> None:
            nonlocal next_line
            if not self._is_wanted(job):
                raise Interrupted
            if total - done > CAPACITIES[queue]:
                raise _TooLongError(total - done)
            if not self._settings.cluster:
                _announce_compiling(job.monitor.model.resolved_kind)
            if queue != "release" and time.monotonic() >= next_line:
                next_line = time.monotonic() + PROGRESS_SECONDS
                fields = {"action": "progress", "monitor": job.monitor.name}
                log.info("%s of %s periods done", f"{done:,}", f"{total:,}", extra=fields)

        return progress

    def _finish(self, job: _Job, outcome: Outcome | None) -> None:
        name = job.monitor.name
        try:
            # Applying a signal says nothing of whether a failing source has recovered.
            if outcome and (job.fetches or outcome.error):
                self._note_health(outcome)
                self._finished(outcome)
        finally:
            with self._guard:
                del self._jobs[name]
                if job.again is not None:
                    self.request(name, job.again)

    def _note_health(self, outcome: Outcome) -> None:
        name = outcome.monitor
        failures = self.failures.get(name, 0)
        self.failures[name] = failures + 1 if outcome.error else 0
        if outcome.error:
            return
        if failures:
            fields = {"action": "recovered", "monitor": name}
            log.info("working again after %s", counted(failures, "failure"), extra=fields)
        if outcome.warming_up and outcome.warming_up != self._warming_up.get(name):
            fields = {"action": "warming_up", "monitor": name}
            log.warning("warming up: %s", outcome.warming_up, extra=fields)
        self._warming_up[name] = outcome.warming_up


@cache
def _announce_compiling(kind: Kind) -> None:
    if not is_cached(kind):
        log.info(COMPILING, extra={"action": "compiling"})


def _queues(settings: Settings) -> dict[str, WorkQueue]:
    """At most 240 threads fetch and, without a cluster, 13 compute."""
    # With a cluster, a computing thread only waits for a worker.
    scale = CLUSTER_FACTOR if settings.cluster else 1
    queues = [
        WorkQueue("file", width=2, patience=1, limit=8),
        WorkQueue("url", width=8, patience=0.25, limit=64),
        WorkQueue("fred", width=8, patience=0.25, limit=64),
        WorkQueue("sdmx", width=8, patience=0.25, limit=48),
        WorkQueue("bls", width=8, patience=1, limit=8),
        WorkQueue("sql", width=2, patience=1, limit=16),
        WorkQueue("retry", width=8, patience=0.25, limit=32),
        WorkQueue("release", width=2 * scale, patience=1, limit=8 * scale),
        WorkQueue("load", width=scale, patience=3, limit=3 * scale),
        WorkQueue("long load", width=scale, patience=60, limit=2 * scale),
    ]
    return {queue.name: queue for queue in queues}


def _slowest_kind(monitor: Monitor) -> str:
    kinds = {parse_address(address).kind for address in monitor.inputs.values()}
    return next(kind for kind in ("bls", "sdmx", "fred", "url", "sql", "file") if kind in kinds)
