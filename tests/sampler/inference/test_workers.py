import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sampler.inference.workers import Workers


@given(st.integers(1, 64), st.integers(1, 5000))
def test_runs_cover_every_particle_once(threads, particles):
    with Workers(threads) as workers:
        for runs in (workers.split(particles), workers.taper(particles)):
            assert all(runs)
            assert [particle for run in runs for particle in run] == list(range(particles))


def test_a_free_thread_takes_the_tasks_that_a_busy_one_leaves():
    others_done = threading.Event()

    def square(task):
        if task == 0:
            assert others_done.wait(30)
        if task == 5:
            others_done.set()
        return task * task

    with Workers(2) as workers:
        assert workers.map(square, range(6)) == [0, 1, 4, 9, 16, 25]


def test_an_error_in_another_thread_reaches_the_caller():
    both_started, caller = threading.Barrier(2), threading.get_ident()

    def fail_elsewhere(_):
        both_started.wait(30)
        if threading.get_ident() != caller:
            raise MemoryError

    with Workers(2) as workers, pytest.raises(MemoryError):
        workers.map(fail_elsewhere, range(2))
