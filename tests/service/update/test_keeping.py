"""Which checkpoints go to SQL, which waits in memory, and that neither changes a result."""

from itertools import count

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from service.update import keeping
from storage import checkpoints, history, reading
from tests.support.desk import Desk, noise, one_pass, shifted

NAMES = count()
STEPS = st.tuples(st.integers(0, 9), st.integers(0, 18), st.sampled_from([False, False, True]))


@pytest.fixture
def large(monkeypatch):
    """The tests' few particles count as many."""
    monkeypatch.setattr(keeping, "SMALL_BYTES", 0)


def stored(desk):
    position = desk.context.states[desk.monitor.name].position
    with reading(desk.writer.engine) as connection:
        return list(checkpoints.digests(connection, position.id))


def computed(desk):
    return desk.read(history.run_at)["periods_computed"]


def test_a_release_resumes_from_memory_and_a_revision_or_restart_from_sql(desk, large):
    values = noise(70)
    desk.give(values[:57])
    desk.give(values[:58])
    assert (stored(desk), computed(desk)) == ([48], 2)
    values[50] += 1
    desk.give(values[:58])
    assert (stored(desk), computed(desk)) == ([48], 10)
    desk.restart()
    desk.give(values[:59])
    assert (stored(desk), computed(desk)) == ([48], 11)
    desk.give(values)
    assert (stored(desk), computed(desk)) == ([56], 14)
    assert desk.numbers() == one_pass(values)


@settings(max_examples=6, suppress_health_check=list(HealthCheck), derandomize=True)
@given(steps=st.lists(STEPS, min_size=3, max_size=6))
def test_any_releases_revisions_and_restarts_end_with_one_checkpoint(sqlite_desk, large, steps):
    desk, values = Desk(sqlite_desk.writer, name=f"m{next(NAMES)}"), noise(40)
    desk.give(values)
    for seed, (added, depth, restarts) in enumerate(steps):
        if restarts:
            desk.restart()
        values[len(values) - depth :] += 0.25
        values = np.append(values, noise(added, seed))
        desk.give(values)
        assert stored(desk) == [len(values) // 8 * 8 - 8]
        assert depth > 8 or not depth + added or computed(desk) < 16 + added
    assert desk.numbers() == one_pass(values, name=desk.monitor.name)


def test_the_only_checkpoint_goes_to_sql(sqlite_desk, large):
    sqlite_desk.give(noise(17))
    assert stored(sqlite_desk) == [16]


def test_the_same_values_at_other_dates_do_not_resume_from_memory(sqlite_desk, large):
    sqlite_desk.give(noise(41))
    sqlite_desk.give([np.nan, *noise(41)])
    assert sqlite_desk.numbers() == one_pass(noise(41), first=1)


def test_a_monitor_for_which_memory_has_no_room_resumes_from_sql(sqlite_desk, large, monkeypatch):
    first, second = sqlite_desk, Desk(sqlite_desk.writer, name="second")
    second.context = first.context
    first.give(noise(41))
    room = len(first.context.states["m"].spare.payload)
    monkeypatch.setattr(keeping, "MEMORY_BYTES", room)
    for length in (42, 43):
        second.give(noise(length))
        first.give(noise(length))
    assert (computed(first), computed(second)) == (3, 11)


def test_checkpoints_of_an_older_format_are_replaced_without_a_word_to_anyone(desk):
    values = shifted()
    desk.give(values[:50])
    desk.give(values[:58])
    events = desk.read(history.events)
    desk.sql("""UPDATE checkpoints SET payload = 'crc {"origin": {"format": 1}}'""")
    desk.restart()
    assert not desk.give(values[:59]).events
    assert desk.read(history.events) == events != []
    desk.give(values)
    assert computed(desk) == 4


def test_600_periods_with_default_settings_take_under_one_and_a_half_megabytes(sqlite_desk):
    desk = sqlite_desk
    desk.monitor = type(desk.monitor)(name="m", source="file:series.csv")
    values = noise(600) * np.repeat([1, 1, 3, 1], 150) + np.repeat([0, 4, 0, 0], 150)
    for length in range(584, 601, 4):
        desk.give(values[:length])
    (size,) = desk.sql("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size")
    assert sum(size.values()) < 1_500_000
