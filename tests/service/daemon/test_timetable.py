from datetime import UTC, datetime, timedelta

import pytest

from service.daemon.timetable import Timetable
from service.settings import Monitor
from tests.support.daemon import wait_until


@pytest.fixture
def requests():
    return []


@pytest.fixture
def timetable(requests):
    timetable = Timetable(requests.append)
    yield timetable
    timetable.stop()


def monitor(name, schedule="0 0 1 1 *", **keys):
    return Monitor(name=name, source="file:a.csv", schedule=schedule, **keys)


def test_a_monitor_is_due_at_once_and_then_on_its_schedule(timetable, requests):
    timetable.follow([monitor("rare"), monitor("often", "0.1s")])
    assert requests[:2] == ["rare", "often"]
    wait_until(lambda: requests.count("often") > 3)
    assert requests.count("rare") == 1


def test_a_crontab_line_is_read_in_the_monitors_zone(timetable):
    timetable.follow([monitor("tokyo", "30 8 * * 1", timezone="Asia/Tokyo")])
    assert timetable.next_times()["tokyo"].astimezone(UTC).strftime("%w %H:%M") == "0 23:30"


@pytest.mark.parametrize(("failures", "seconds"), [(5, 80), (6, 160), (10_000, 900)])
def test_retries_come_before_the_next_slot_at_growing_intervals(timetable, failures, seconds):
    timetable.follow([monitor("cpi", "300d")])
    slot, before = timetable.next_times()["cpi"], datetime.now(UTC)
    timetable.retry("cpi", failures)
    assert before <= timetable.next_times()["cpi"] - timedelta(seconds=seconds) <= datetime.now(UTC)
    timetable.retry("cpi", 0)
    assert timetable.next_times()["cpi"] == slot


def test_a_removed_monitor_loses_its_slots_and_its_retry(timetable):
    timetable.follow([monitor("kept"), monitor("removed")])
    timetable.retry("removed", 9)
    timetable.follow([monitor("kept")])
    assert list(timetable.next_times()) == ["kept"]
