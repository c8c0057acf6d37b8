"""When each monitor is due: on its schedule, and sooner after a failure.

APScheduler only keeps the time. Its jobs put a request in a queue and return, so none is ever
skipped for running long, and stopping the scheduler waits for no update.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from apscheduler.executors.debug import DebugExecutor as InlineExecutor
from apscheduler.jobstores.base import JobLookupError
from apscheduler.schedulers.background import BackgroundScheduler

from service.settings import Monitor
from service.timing.schedules import trigger

FIRST_RETRY_SECONDS = 5
LAST_RETRY_SECONDS = 900
RETRY = " retry"  # no monitor's name holds a space


def retry_delay(failures: int) -> float:
    """The seconds to wait after so many failures in a row."""
    return min(FIRST_RETRY_SECONDS << min(failures - 1, 20), LAST_RETRY_SECONDS)


class Timetable:
    def __init__(self, request: Callable[[str], None]) -> None:
        self._request = request
        self._monitors: dict[str, Monitor] = {}
        self._scheduler = BackgroundScheduler(
            timezone=UTC,
            executors={"default": InlineExecutor()},
            # However late we wake, as after a suspend, a monitor that was due runs, and runs once.
            job_defaults={"misfire_grace_time": None, "coalesce": True},
        )
        self._scheduler.start()

    def follow(self, monitors: Iterable[Monitor]) -> None:
        """Keep to these monitors alone. Each is due at once, and then on its schedule."""
        previous, self._monitors = self._monitors, {monitor.name: monitor for monitor in monitors}
        for name in previous.keys() - self._monitors.keys():
            self._cancel(name)
            self._cancel(name + RETRY)
        for name, monitor in self._monitors.items():
            if previous.get(name) != monitor:
                self._add(name, name, trigger(monitor.schedule, monitor.timezone))
            self._request(name)

    def retry(self, name: str, failures: int) -> None:
        """Plan another attempt after `failures` in a row, or with none, drop the plan."""
        if not failures:
            self._cancel(name + RETRY)
            return
        delay = retry_delay(failures)
        self._add(name + RETRY, name, "date", run_date=datetime.now(UTC) + timedelta(seconds=delay))

    def next_times(self) -> dict[str, datetime]:
        """Each monitor's next slot or retry, whichever is sooner."""
        soonest_last = reversed(self._scheduler.get_jobs() if self._scheduler.running else [])
        return {job.args[0]: job.next_run_time for job in soonest_last}

    def stop(self) -> None:
        self._scheduler.remove_all_jobs()
        self._scheduler.shutdown(wait=False)

    def _add(self, job: str, name: str, when: object, **options: datetime) -> None:
        self._scheduler.add_job(
            self._request, when, [name], id=job, replace_existing=True, **options
        )

    def _cancel(self, job: str) -> None:
        with suppress(JobLookupError):
            self._scheduler.remove_job(job)
