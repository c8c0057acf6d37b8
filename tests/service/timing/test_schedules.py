from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from service.errors import InputError
from service.timing.schedules import next_time, trigger

NEW_YORK = "America/New_York"


def firings(schedule, start, count, zone="UTC"):
    """The local times at which APScheduler would fire."""
    now, previous, times = datetime.fromisoformat(start), None, []
    for _ in range(count):
        now = previous = trigger(schedule, zone).get_next_fire_time(previous, now)
        times.append(f"{now.astimezone(ZoneInfo(zone)):%a %d %H:%M%z}")
    return times


@pytest.mark.parametrize(
    ("text", "seconds"), [("2s", 2), ("15m", 900), ("1.5h", 5400), ("1d", 86400)]
)
def test_intervals(text, seconds):
    now = datetime(2025, 3, 9, tzinfo=UTC)
    assert (next_time(text, NEW_YORK, now) - now).total_seconds() == seconds


@pytest.mark.parametrize(
    ("line", "days"),
    [
        ("0 9 * * 1-5", ["Fri 06", "Mon 09", "Tue 10"]),
        ("0 9 * * 0", ["Sun 08", "Sun 15", "Sun 22"]),
        ("0 9 * * 7", ["Sun 08", "Sun 15", "Sun 22"]),
        ("0 9 10 * mon", ["Mon 09", "Tue 10", "Mon 16"]),
        ("@weekly", ["Sun 08", "Sun 15", "Sun 22"]),
    ],
)
def test_days_mean_what_they_mean_in_cron(line, days):
    assert [time[:6] for time in firings(line, "2025-06-06T00:00Z", 3)] == days


def test_a_time_that_spring_skips_runs_as_the_clocks_change():
    times = firings("30 2 * * *", "2025-03-08T12:00Z", 2, NEW_YORK)
    assert times == ["Sun 09 03:00-0400", "Mon 10 02:30-0400"]


def test_a_time_that_autumn_repeats_runs_once():
    times = firings("30 1 * * *", "2025-11-01T12:00Z", 2, NEW_YORK)
    assert times == ["Sun 02 01:30-0400", "Mon 03 01:30-0500"]
    assert firings("30 1 * * *", "2025-11-02T06:10Z", 1, NEW_YORK) == times[1:]


def test_an_hourly_line_runs_in_both_repeated_hours():
    times = firings("30 * * * *", "2025-11-02T05:00Z", 2, NEW_YORK)
    assert times == ["Sun 02 01:30-0400", "Sun 02 01:30-0500"]


@pytest.mark.parametrize("text", ["", "often", "0s", "999d", "61 * * * *", "0 0 30 2 *", "* " * 6])
def test_a_bad_schedule_is_named(text):
    with pytest.raises(InputError) as error:
        next_time(text, "UTC", datetime.now(UTC))
    assert repr(text) in str(error.value)
