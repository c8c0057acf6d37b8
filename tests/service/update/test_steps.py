"""What an update does with trouble, with nothing new, with several inputs and with signals."""

import subprocess
import sys

import numpy as np
import pytest

import storage
from service.errors import InputError, SourceError
from service.secrets import register_secret
from service.update import NOTHING_NEW, Fetched, Interrupted, replay, steps
from storage import history, signals, tables
from tests.support.daemon import Site, monitor
from tests.support.desk import Desk, month, noise, one_pass, release, shifted


def contents(desk):
    names = set(tables.metadata.tables) - {"monitors"}
    return {name: desk.sql(f"SELECT * FROM {name}") for name in names}


def test_nothing_new_computes_and_publishes_nothing(desk):
    desk.give(noise(40))
    before = contents(desk)
    desk.restart()
    assert not desk.offer(noise(40), progress=lambda *_: pytest.fail("it computed")).changed
    assert contents(desk) == before
    assert desk.overview.last_success_at == desk.now > desk.overview.last_release_at


def test_a_single_run_loads_only_the_libraries_that_it_needs(tmp_path):
    site = Site(tmp_path)
    site.configure(monitor("a"))
    site.publish("a", noise(50))
    script = (
        "import sys; from service.daemon import run_once; from service.settings import "
        "load_settings; changed = run_once(load_settings(None))[0].changed; "
        "print(changed, *{'numba', 'fastapi', 'pandas'} & set(sys.modules))"
    )
    runs = [subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path) for _ in "12"]
    assert [output.split() for output in runs] == [[b"True", b"numba"], [b"False"]]


def test_a_failure_at_the_last_moment_writes_nothing_and_the_next_try_works(desk, monkeypatch):
    desk.give(shifted()[:50])
    before = contents(desk)
    with monkeypatch.context() as patch:
        patch.setattr(steps.monitors, "record_success", lambda *_: 1 / 0)
        assert "ZeroDivisionError" in str(desk.offer(shifted()).error)
    assert contents(desk) == before
    assert (desk.overview.state, desk.overview.error_kind) == ("failing", "internal")
    assert desk.give(shifted()).events
    assert desk.numbers() == one_pass(shifted())
    assert (desk.overview.state, desk.overview.failures, desk.overview.error_count) == ("ok", 0, 1)


def test_an_interrupted_update_is_no_failure(sqlite_desk):
    def stop(done, total):
        raise Interrupted

    with pytest.raises(Interrupted):
        sqlite_desk.offer(noise(40), progress=stop)
    assert (sqlite_desk.overview.state, sqlite_desk.overview.error_count) == ("new", 0)


def test_work_overtaken_by_another_update_is_dropped(desk):
    desk.give(noise(40))
    rival = Desk(desk.writer)
    outcome = desk.offer(noise(41), progress=lambda *_: rival.give(noise(42)))
    assert isinstance(outcome.error, storage.StorageError)
    assert desk.numbers() == one_pass(noise(42))
    assert not desk.give(noise(42)).changed


def test_a_short_series_warms_up_and_is_loaded_without_alerts(desk):
    assert desk.give([1.0]).warming_up
    assert (desk.overview.state, desk.overview.latest) == ("warming up", None)
    assert not desk.give([1.0, *shifted()]).events
    assert (desk.overview.state, desk.overview.message) == ("ok", None)


def test_a_release_that_the_target_cannot_use_is_not_stored(desk):
    desk.configure(target="log(x)")
    desk.give(noise(40, level=10))
    before = contents(desk)
    assert isinstance(desk.offer([*noise(40, level=10), -1]).error, InputError)
    assert contents(desk) == before
    assert not desk.give(noise(40, level=10)).changed


def test_a_failure_is_stored_without_secrets_or_unstorable_text(desk, caplog):
    # pytest cannot pass such a log line between its processes.
    caplog.set_level("CRITICAL")
    register_secret("open-sesame")
    desk.update(Fetched(error=SourceError("open-sesame said \0 \ud800")))
    assert (desk.overview.message, desk.overview.error_kind) == ("*** said  ?", "source")


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE checkpoints SET payload = 'garbage'",
        "UPDATE checkpoints SET payload = substr(payload, 1, 200) WHERE length = 48",
        "UPDATE checkpoints SET digest = 'garbage'",
        "DELETE FROM checkpoints",
    ],
)
def test_damaged_checkpoints_are_rebuilt_with_a_log_line(desk, damage, caplog):
    caplog.set_level("INFO")
    desk.give(shifted()[:50])
    desk.sql(damage)
    assert "shift" in [event.kind for event in desk.give(shifted()).events]
    assert "rebuilding from the stored observations" in caplog.text
    assert desk.numbers() == one_pass(shifted())
    assert desk.read(history.published) == desk.read(history.filtered)
    caplog.clear()
    desk.give([*shifted(), 30])
    assert "rebuilding" not in caplog.text


def test_another_algorithm_version_loads_the_history_again(sqlite_desk, monkeypatch, caplog):
    sqlite_desk.give(shifted())
    monkeypatch.setattr(replay, "ALGORITHM_VERSION", "next")
    outcome = sqlite_desk.update(Fetched())
    assert outcome.changed and not outcome.events
    assert "another algorithm" in caplog.text


def test_the_log_says_how_far_back_a_revision_reached(sqlite_desk, caplog):
    caplog.set_level("INFO")
    values = noise(50)
    sqlite_desk.give(values)
    values[44] += 1
    sqlite_desk.give(values)
    assert "revision replayed from 2003-09 through 2004-02" in caplog.text


def test_checkpoints_are_thinned(sqlite_desk):
    for length in range(120, 150, 7):
        sqlite_desk.give(noise(length))
    kept = sqlite_desk.sql("SELECT length FROM checkpoints ORDER BY length")
    assert [row["length"] for row in kept] == [136, 144]


def test_another_source_starts_afresh_and_another_frequency_hides_the_old_rows(desk):
    desk.give(noise(90))
    desk.configure(source="file:other.csv", frequency="quarterly")
    desk.give(noise(60, seed=3), first=6)
    assert desk.numbers() == one_pass(noise(60, seed=3), 6, frequency="quarterly")
    assert len(desk.sql("SELECT * FROM regime_filtered")) == 19
    assert [row["source"] for row in desk.overview.inputs] == ["file:other.csv"]


def test_a_period_waits_for_all_its_inputs(desk):
    desk.configure(inputs={"x": "file:x.csv", "z": "file:z.csv"}, regressors=["z"])
    driver = noise(41, seed=4)
    values = 3 * driver + noise(41) / 10
    desk.update(Fetched({"x": release(values[:40]), "z": release(driver[:40])}))
    assert not desk.give(values).changed
    assert desk.update(Fetched({"z": release(driver)})).changed
    latest = desk.overview.latest
    assert (latest["period"], latest["slope_1"]) == (month(40), pytest.approx(3, abs=0.5))
    assert desk.read(history.published) == desk.read(history.filtered)


def test_a_signal_moves_the_forecast_until_the_real_value_arrives(desk):
    desk.give(noise(50))
    plain, published = desk.overview.forecast, desk.read(history.published)
    with desk.writer.transaction() as connection:
        signals.add(connection, "m", month(50), 6.0, 0.5, desk.now)
        assert list(signals.waiting(connection)) == ["m"]
    assert desk.update(NOTHING_NEW).changed
    run = desk.overview.run
    assert (run["cause"], run["signal"], run["signal_noise"]) == ("signal", 6.0, 0.5)
    assert desk.overview.forecast["mean"] > plain["mean"] + 1
    assert desk.read(history.published) == published
    with storage.reading(desk.writer.engine) as connection:
        assert signals.waiting(connection) == {}

    desk.give(noise(51))
    assert desk.overview.run["signal"] is None
    assert desk.numbers() == one_pass(noise(51))
    desk.give([*noise(50), np.nan])
    assert desk.numbers() == one_pass(noise(50))


def test_an_early_indicator_is_a_signal_and_its_failure_holds_up_nothing(sqlite_desk, tmp_path):
    desk, site, values = sqlite_desk, Site(tmp_path), noise(42)
    desk.configure(inputs={"x": "file:x.csv", "early": "file:early.csv"}, signal="early")
    site.publish("x", values[:40])
    outcome = desk.update()
    assert outcome.changed and "early.csv" in str(outcome.error)
    site.publish("early", np.round(values[:41] + 0.25, 3))
    assert desk.update().error is None
    assert desk.overview.run["signal"] == pytest.approx(values[40] + 0.25)
    site.publish("x", values[:41])
    desk.update()
    assert desk.overview.run["signal"] is None
