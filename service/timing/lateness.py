"""When a monitor's next release is expected, and when it counts as late."""

from datetime import datetime, timedelta

from service.timing.periods import Frequency, parse_label
from storage import Overview


def period_length(frequency: str) -> timedelta:
    return timedelta(days=365.25) / Frequency(frequency).per_year


def has_ended(monitor: Overview) -> bool:
    """Whether it has reached its `end`, after which nothing can be late."""
    if not monitor.run or not (end := monitor.run["model"].get("end")):
        return False
    return bool(monitor.run["next_period"] > parse_label(end)[1])


def expected_release(monitor: Overview) -> datetime | None:
    """The day in the source's calendar or, without one, a period after the last release."""
    if not monitor.run or not monitor.last_release_at or has_ended(monitor):
        return None
    by_cadence = monitor.last_release_at + period_length(monitor.run["frequency"])
    return monitor.next_release_at or by_cadence


def is_overdue(monitor: Overview, now: datetime) -> bool:
    """As in the RegimonReleaseOverdue alert, the grace is a quarter period, or 4 to 30 days."""
    if not monitor.run or not (expected := expected_release(monitor)):
        return False
    quarter = period_length(monitor.run["frequency"]) / 4
    return now > expected + min(max(quarter, timedelta(days=4)), timedelta(days=30))
