import threading
import time

import pytest

from service.queues import WorkQueue
from tests.support.daemon import PATIENCE_SECONDS, wait_until


@pytest.fixture
def gate():
    gate = threading.Event()
    yield gate
    gate.set()


def test_the_smallest_task_goes_first_and_equals_keep_their_order(gate):
    queue, done = WorkQueue("test", width=1, patience=1e9, limit=9), []
    queue.submit(gate.wait)
    for name, size in [("large", 9), ("first", 1), ("second", 1)]:
        queue.submit(lambda name=name: done.append(name), size)
    assert done == []
    gate.set()
    wait_until(lambda: len(done) == 3)
    assert done == ["first", "second", "large"]


def test_the_queue_moves_on_around_a_stuck_task(gate):
    queue, passed = WorkQueue("test", width=1, patience=0.01, limit=2), threading.Event()
    queue.submit(gate.wait)
    queue.submit(passed.set)
    wait_until(lambda: queue.dispatch() or passed.is_set())
    assert not queue.join(time.monotonic())


def test_threads_stay_within_the_limit_however_many_tasks_are_stuck(gate):
    queue, done = WorkQueue("limited", width=1, patience=0, limit=3), []
    for _ in range(500):
        queue.submit(lambda: done.append(gate.wait()))
    assert sum(thread.name == "limited" for thread in threading.enumerate()) == 3
    gate.set()
    wait_until(lambda: len(done) == 500)


def test_a_closed_queue_finishes_what_runs_and_starts_nothing(gate):
    queue, done = WorkQueue("test", width=1, patience=1e9, limit=1), []
    queue.submit(lambda: done.append(gate.wait()))
    queue.submit(lambda: done.append("late"))
    queue.close()
    gate.set()
    assert queue.join(time.monotonic() + PATIENCE_SECONDS)
    assert done == [True]
