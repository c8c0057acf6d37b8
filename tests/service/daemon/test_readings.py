import threading
import time

import pytest

import storage
from service.daemon.readings import Readings
from tests.support.daemon import PATIENCE_SECONDS, wait_until


class Database:
    def __init__(self):
        self.answer = b"first"
        self.thawed = threading.Event()
        self.thawed.set()

    def read(self):
        self.thawed.wait()
        if isinstance(self.answer, Exception):
            raise self.answer
        return self.answer


@pytest.fixture
def database():
    return Database()


@pytest.fixture
def readings(database):
    readings = Readings(database.read)
    readings.start()
    wait_until(lambda: readings.latest(0) == (b"first", True))
    yield readings
    database.thawed.set()
    assert readings.stop(time.monotonic() + PATIENCE_SECONDS)


def test_a_scrape_that_may_wait_gets_a_fresh_reading(database, readings):
    database.answer = b"second"
    assert readings.latest(PATIENCE_SECONDS) == (b"second", True)


@pytest.mark.parametrize("error", [storage.StorageError("down"), KeyError("a bug")])
def test_a_failed_reading_keeps_the_last_and_says_so(database, readings, error):
    database.answer = error
    assert readings.latest(PATIENCE_SECONDS) == (b"first", False)
    database.answer = b"back"
    assert readings.latest(PATIENCE_SECONDS) == (b"back", True)


def test_a_frozen_database_blocks_no_scrape_and_comes_to_count_as_down(
    database, readings, monkeypatch
):
    database.thawed.clear()
    assert readings.latest(0.01) == (b"first", True)
    monkeypatch.setattr("service.daemon.readings.STUCK_SECONDS", 0)
    assert readings.latest(0.01) == (b"first", False)
