"""When a monitor is checked: an interval, or a crontab line that means what it means in cron.

APScheduler's own crontab reader counts weekdays from Monday, wants both day fields to match, and
fires twice in the hour that autumn repeats. cronsim follows Debian's cron in all three.
"""

import re
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError

from service.errors import InputError
from service.spelling import did_you_mean

if TYPE_CHECKING:
    from apscheduler.triggers.base import BaseTrigger

_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}
_INTERVAL = re.compile(r"(\d{1,9}(?:\.\d{1,9})?) ?([smhdw])")
_SHORTEST, _LONGEST = 0.1, 366 * _SECONDS["d"]
_NICKNAMES = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
    "@annually": "0 0 1 1 *",
}
_FORMS = 'write an interval ("30s", "15m", "6h", "1d") or a crontab line ("35 8 * * 1-5")'


def zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = did_you_mean(name, available_timezones()) or ' Write one like "America/New_York".'
        raise InputError(f"{name!r} is not a time zone.{hint}") from None


def interval(schedule: str) -> timedelta | None:
    """The time between checks, or None if the schedule is not an interval."""
    match = _INTERVAL.fullmatch(schedule.strip())
    if not match:
        return None
    seconds = float(match[1]) * _SECONDS[match[2]]
    if not _SHORTEST <= seconds <= _LONGEST:
        raise InputError(f"{schedule!r} is out of range: an interval runs from 0.1s to 366d")
    return timedelta(seconds=seconds)


def next_time(schedule: str, timezone: str, after: datetime) -> datetime:
    """The first check that is due after an instant, in UTC."""
    if gap := interval(schedule):
        return after.astimezone(UTC) + gap
    line = _NICKNAMES.get(schedule.strip(), schedule)
    if len(line.split()) != 5:
        raise InputError(f"{schedule!r} is not a schedule: {_FORMS}")
    try:
        # Asked during a repeated hour, cronsim can answer with that hour's first pass.
        times = (time.astimezone(UTC) for time in CronSim(line, after.astimezone(zone(timezone))))
        return next(time for time in times if time > after)
    except CronSimError as error:
        raise InputError(f"{schedule!r} has a {str(error).lower()}: {_FORMS}") from None
    except StopIteration:
        raise InputError(f"{schedule!r} never comes round: check its day and month") from None


def trigger(schedule: str, timezone: str) -> "BaseTrigger":
    """The schedule as APScheduler takes it."""
    from apscheduler.triggers.base import BaseTrigger

    class Schedule(BaseTrigger):  # type: ignore[misc]
        def get_next_fire_time(self, previous_fire_time: Any, now: datetime) -> datetime:
            return next_time(schedule, timezone, previous_fire_time or now)

        def __str__(self) -> str:
            return schedule

    return Schedule()
