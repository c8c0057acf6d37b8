import threading
import time

import pytest

from service.daemon.lanes import Lane
from tests.support.daemon import PATIENCE_SECONDS, wait_until


@pytest.fixture
def gate():
    gate = threading.Event()
    yield gate
    gate.set()


def test_the_smallest_task_goes_first_and_equals_keep_their_order(gate):
    lane, done = Lane("test", width=1, patience=1e9, limit=9), []
    lane.submit(gate.wait)
    for name, size in [("large", 9), ("first", 1), ("second", 1)]:
        lane.submit(lambda name=name: done.append(name), size)
    assert done == []
    gate.set()
    wait_until(lambda: len(done) == 3)
    assert done == ["first", "second", "large"]


def test_the_queue_moves_on_around_a_stuck_task(gate):
    lane, passed = Lane("test", width=1, patience=0.01, limit=2), threading.Event()
    lane.submit(gate.wait)
    lane.submit(passed.set)
    wait_until(lambda: lane.dispatch() or passed.is_set())
    assert not lane.join(time.monotonic())


def test_threads_stay_within_the_limit_however_many_tasks_are_stuck(gate):
    lane, done = Lane("limited", width=1, patience=0, limit=3), []
    for _ in range(500):
        lane.submit(lambda: done.append(gate.wait()))
    assert sum(thread.name == "limited" for thread in threading.enumerate()) == 3
    gate.set()
    wait_until(lambda: len(done) == 500)


def test_a_closed_lane_finishes_what_runs_and_starts_nothing(gate):
    lane, done = Lane("test", width=1, patience=1e9, limit=1), []
    lane.submit(lambda: done.append(gate.wait()))
    lane.submit(lambda: done.append("late"))
    lane.close()
    gate.set()
    assert lane.join(time.monotonic() + PATIENCE_SECONDS)
    assert done == [True]
