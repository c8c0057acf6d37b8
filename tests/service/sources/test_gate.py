import subprocess
import sys
from collections import Counter
from contextlib import suppress
from email.message import Message
from itertools import pairwise

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from service.errors import SourceError
from service.sources import ledger
from service.sources.gate import HOUR, Gate, HeldError, Limits
from service.sources.headers import HttpSettings
from service.sources.ledger import Ledger
from service.sources.transport import Reply, Transport
from tests.support.needs import ROOT


@pytest.fixture
def service(tmp_path, clock):
    """Each request comes from a new process, and its time is noted."""

    class Service:
        def __init__(self, **limits):
            self.limits, self.times, self.status = Limits(**limits), [], 200

        def gate(self):
            return Gate(Ledger(tmp_path), Transport(HttpSettings()), "It", "account", self.limits)

        def answer(self):
            self.times.append(clock.now)
            return Reply(self.status, Message(), b"")

        def ask(self, question="question"):
            gate = self.gate()
            return gate.rationed(question, lambda: gate.send(self.answer) and {"at": clock.now})

    return Service


@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(st.integers(0, 700), st.integers(0, 9)), min_size=20, max_size=40))
def test_no_window_ever_holds_more_than_the_quota(service, clock, steps):
    clock.advance(100 * HOUR)
    limited = service(quota=5, spacing=2)
    for seconds, question in steps:
        clock.advance(seconds)
        with suppress(HeldError):
            limited.ask(question)
    times = limited.times
    assert times
    assert all(later - earlier >= 2 for earlier, later in pairwise(times))
    assert all(later - earlier > HOUR for earlier, later in zip(times, times[5:], strict=False))


def test_a_quick_schedule_neither_fails_nor_goes_blind(service, clock):
    limited, ages = service(quota=60), []
    for _ in range(360):
        ages.append(clock.now - limited.ask()["at"])
        clock.advance(30)
    assert max(ages) <= 600


def test_with_more_questions_than_the_quota_none_starves(service, clock):
    limited, answers = service(quota=12), set()
    for _ in range(24):
        for question in range(20):
            with suppress(HeldError):
                answers.add((question, limited.ask(question)["at"]))
        clock.advance(HOUR + 10)
    counts = Counter(question for question, _ in answers)
    assert min(counts[question] for question in range(20)) >= 4


def test_failures_do_not_use_up_the_quota(service, clock):
    limited = service(quota=60)
    limited.status = 500
    for _ in range(100):
        with pytest.raises(SourceError, match="answered 500"):
            limited.ask()
    assert len(limited.times) == 30


def test_the_pause_after_a_bare_429_doubles_while_more_come(service):
    limited = service(pause=2)
    limited.status = 429
    for _ in range(8):
        with pytest.raises(SourceError, match="answered 429"):
            limited.ask()
    assert [later - earlier for earlier, later in pairwise(limited.times)] == [2, 4, 8, 16]


def test_a_clock_that_was_set_back_holds_nothing_up(service, clock):
    limited = service(quota=1, spacing=1)
    limited.ask()
    with pytest.raises(HeldError):
        limited.gate().hold("is busy", HOUR)
    clock.advance(-1000 * HOUR)
    assert limited.ask()["at"] == clock.now


def test_processes_that_run_at_once_lose_no_count(tmp_path):
    program = (
        "import sys, pathlib; from service.sources.ledger import Ledger\n"
        "notes = Ledger(pathlib.Path(sys.argv[1]))\n"
        "for _ in range(100): notes.edit('n', lambda n: n.update(n=n.get('n', 0) + 1), 600)"
    )
    command = [sys.executable, "-c", program, tmp_path]
    processes = [subprocess.Popen(command, cwd=ROOT) for _ in range(3)]
    assert [process.wait() for process in processes] == [0, 0, 0]
    assert Ledger(tmp_path).read("n") == {"n": 300}


def test_a_damaged_ledger_is_begun_again(tmp_path):
    (tmp_path / "sources.db").write_bytes(b"not a database" * 100)
    Ledger(tmp_path).write("topic", {"a": 1}, 60)
    assert Ledger(tmp_path).read("topic") == {"a": 1}


def test_without_a_folder_to_write_the_notes_are_kept_in_memory(tmp_path, caplog):
    (blocked := tmp_path / "file").touch()
    Ledger(blocked, tmp_path / "second").write("topic", {"a": 1}, 60)
    assert (Ledger(tmp_path / "second").read("topic"), caplog.text) == ({"a": 1}, "")
    notes = Ledger(blocked)
    notes.write("topic", {"a": 2}, 60)
    assert notes.read("topic") == {"a": 2}
    assert caplog.text.count("Set REGIMON_STATE") == 1


def test_the_state_folder_under_systemd_and_at_home(monkeypatch, tmp_path):
    for name in ("REGIMON_STATE", "STATE_DIRECTORY", "XDG_STATE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    assert ledger.state_folder() == tmp_path / ".local" / "state" / "regimon"
    monkeypatch.setenv("STATE_DIRECTORY", f"{tmp_path}/a:{tmp_path}/b")
    assert ledger.state_folder() == tmp_path / "a"
