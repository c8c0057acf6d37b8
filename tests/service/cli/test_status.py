import json
import subprocess
import sys
from dataclasses import replace
from datetime import timedelta

import pytest

import storage
from service.reporting.status import status_of
from tests.support.daemon import COMMAND, SHOCK, Site, calm, monitor

TITLE = "[bold]Prices[/] \x1b[2J<b>"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """One monitor that has shifted, one warming up and one failing."""
    site = Site(tmp_path_factory.mktemp("status"))
    site.publish("prices", calm(seed=3) + SHOCK)
    site.publish("young", calm(6))
    site.configure(monitor("prices", title=TITLE), monitor("young"), monitor("absent"))
    site.run("run", "--once")
    return site


def test_each_state_is_put_in_words(regimon, site):
    result = regimon("status", "--config", site.folder / "regimon.toml")
    assert result.code == 0
    for words in (
        "2 of 3 monitors need attention.",
        "Now in regime 2 since 2006-01,",
        "Shifted. As of 2006-",
        "Found in history: 1 shift (1 open).",
        "Forecast for 2006-09",
        "Warming up",
    ):
        assert words in result.out
    assert "Failing (1 attempt in a row)" in result.out
    assert "absent.csv" in result.out
    assert TITLE.replace("\x1b", " ") in result.out


def test_json_has_the_same_fields_in_every_state(regimon, site):
    result = regimon("status", "--config", site.folder / "regimon.toml", "--format", "json")
    absent, prices, young = json.loads(result.out, parse_constant=pytest.fail)
    assert [status["state"] for status in (absent, prices, young)] == [
        "failing",
        "ok",
        "warming up",
    ]
    assert [status["flag"] for status in (absent, prices, young)] == [
        "failing",
        "shifted",
        "warming up",
    ]
    assert absent.keys() == prices.keys() == young.keys()
    assert prices["p_shift"] == site.latest("prices")["p_shift"]


def test_a_month_without_a_release_becomes_overdue_after_a_grace(site):
    with storage.opened(site.database) as engine, storage.reading(engine) as connection:
        (prices,) = storage.overviews(connection, "prices")
    later = [prices.last_release_at + timedelta(days=days) for days in (37, 39)]
    assert [status_of(prices, now)["overdue"] for now in later] == [False, True]


def test_a_monitor_that_has_reached_its_end_is_never_overdue(tmp_path):
    site = Site(tmp_path)
    site.publish("prices", calm())
    source = "file:prices.csv"
    site.configure(monitor("closed", source=source, end="2004"), monitor("prices", end="2050"))
    site.run("run", "--once")
    with storage.opened(site.database) as engine, storage.reading(engine) as connection:
        closed, prices = storage.overviews(connection)
    later = prices.last_release_at + timedelta(days=100)
    assert [status_of(each, later)["overdue"] for each in (closed, prices)] == [False, True]


def test_sql_has_the_same_flags_and_words_after_a_single_run(regimon, site):
    result = regimon("status", "--config", site.folder / "regimon.toml", "--format", "json")
    names = ("monitor", "flag", "needs_attention", "regime", "description")
    rows = site.query(f"SELECT {', '.join(names)} FROM regime_status ORDER BY monitor")
    assert rows == [{name: status[name] for name in names} for status in json.loads(result.out)]


def test_the_regime_is_dated_by_its_spell_whatever_the_particles_age(site):
    with storage.opened(site.database) as engine, storage.reading(engine) as connection:
        (prices,) = storage.overviews(connection, "prices")
    aged = replace(prices, latest=prices.latest | {"regime_age": 40})
    assert "since 2006-01," in status_of(aged)["description"]


def test_status_loads_no_heavy_library(site):
    command = [sys.executable, "-X", "importtime", COMMAND, "status"]
    imports = subprocess.run(command, cwd=site.folder, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in imports.stderr.splitlines()}
    assert "sqlalchemy" in loaded
    assert not loaded & {"numba", "pandas", "scipy", "fastapi", "alembic"}


def test_before_the_first_run_it_says_what_to_do_and_creates_nothing(regimon, tmp_path):
    Site(tmp_path).configure(monitor("prices"))
    result = regimon("status", "--format", "json")
    assert (result.code, json.loads(result.out)) == (0, [])
    assert "regimon run" in result.err
    assert not (tmp_path / "regimon.db").exists()
