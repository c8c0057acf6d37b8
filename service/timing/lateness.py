"""When a monitor's next release is expected, and when it counts as late."""

from datetime import UTC, datetime, time, timedelta

from service.timing.periods import Frequency, parse_label
from storage import Overview

# An agency leaves a series standing when it replaces it, and publishes no calendar to go by.
_AGENCIES = ("sdmx:", "bls:")


def period_length(frequency: str) -> timedelta:
    return timedelta(days=365.25) / Frequency(frequency).per_year


def cannot_be_late(monitor: Overview) -> bool:
    """Whether it has reached its `end`, or follows a list of changes, which has no timetable."""
    if monitor.run and monitor.run["model"].get("carries"):
        return True
    if not monitor.run or not (end := monitor.run["model"].get("end")):
        return False
    return bool(monitor.run["next_period"] > parse_label(end)[1])


def expected_release(monitor: Overview) -> datetime | None:
    """The day in the source's calendar or, without one, a period after the last release.

    An agency's series is also expected before it goes stale, however lately we first saw it.
    """
    if not monitor.run or not monitor.last_release_at or cannot_be_late(monitor):
        return None
    by_cadence = monitor.last_release_at + period_length(monitor.run["frequency"])
    return min([monitor.next_release_at or by_cadence, *_stale_times(monitor)])


def _stale_times(monitor: Overview) -> list[datetime]:
    """As in the RegimonDataStale alert: four periods and 30 days after the newest value."""
    return [
        datetime.combine(row["last_date"], time(), UTC)
        + 4 * period_length(row["frequency"])
        + timedelta(days=30)
        for row in monitor.inputs
        if (row.get("source") or "").startswith(_AGENCIES) and row["last_date"].year < 9000
    ]


def is_overdue(monitor: Overview, now: datetime) -> bool:
    """As in the RegimonReleaseOverdue alert, the grace is a quarter period, or 4 to 30 days."""
    if not monitor.run or not (expected := expected_release(monitor)):
        return False
    quarter = period_length(monitor.run["frequency"]) / 4
    return now > expected + min(max(quarter, timedelta(days=4)), timedelta(days=30))
