import shlex
import sqlite3
import tomllib
from contextlib import closing

import pytest

from tests.support.daemon import calm
from tests.support.fred_server import FredServer, monthly


@pytest.fixture
def monitors(tmp_path):
    return lambda name="regimon.toml": tomllib.loads((tmp_path / name).read_text())["monitor"]


def test_the_plain_file_works_without_a_key_and_spares_other_files(regimon, tmp_path, monkeypatch):
    monkeypatch.delenv("FRED_API_KEY", raising=False)
    (tmp_path / "us-cpi.csv").write_text("mine")
    assert regimon("init").code == 0
    checked = regimon("check")
    assert (checked.code, checked.err) == (0, "")
    assert "us-inflation: ok. growth(x) is monthly" in checked.out
    assert (tmp_path / "us-cpi.csv").read_text() == "mine"


def test_init_overwrites_nothing(regimon, tmp_path, stepped):
    (tmp_path / "mine.toml").write_text("# mine")
    assert regimon("init", "--config", "mine.toml").code == 2
    refused = regimon("init", "step.csv", "--config", "mine.toml")
    assert (refused.code, (tmp_path / "mine.toml").read_text()) == (2, "# mine")
    assert 'source = "file:step.csv"' in refused.out
    assert regimon("init", "step.csv", "--config", "mine.toml", "--append").code == 0
    assert (tmp_path / "mine.toml").read_text().startswith("# mine\n[[monitor]]")


def test_it_lists_the_series_and_takes_the_first_that_works(regimon, write_columns, monitors):
    values, odd = calm(), 'Rate \\ "real" #2'
    write_columns("a b.csv", {"new": [""] * (len(values) - 1) + [1], odd: values, "other": values})
    written = regimon("init", "a b.csv")
    assert f"3 series:\n  new\n  {odd}\n  other\n" in written.out
    for _ in range(2):
        regimon("init", "a b.csv", "--column", "other", "--target", "diff(x)", "--append")
    assert [(each["name"], each["source"]) for each in monitors()] == [
        ("rate-real-2", f"file:a b.csv#{odd}"),
        ("other", "file:a b.csv#other"),
        ("other-2", "file:a b.csv#other"),
    ]
    assert (regimon("check").code, monitors()[1]["target"]) == (0, "diff(x)")


def test_a_long_list_can_be_seen_whole(regimon, write_columns, tmp_path):
    names = [f"item {number}" for number in range(50)]
    write_columns("wide.csv", dict.fromkeys(names, (1, 2, 3)))
    assert "regimon init --list" in regimon("analyze", "wide.csv").err
    assert regimon("init", "--list", "wide.csv").out.splitlines() == names
    assert not (tmp_path / "regimon.toml").exists()


def test_pasted_advice_goes_into_the_monitor(regimon, write_columns, tmp_path, monitors):
    write_columns("late.csv", {"x": [*calm(), "it's late"]})
    refused = regimon("init", "late.csv", "--config", "etc/regimon.toml")
    assert (refused.code, (tmp_path / "etc").exists()) == (2, False)
    advice = shlex.split(refused.err.partition("(or ")[2].rpartition(")")[0])
    assert regimon("init", "late.csv", "--config", "etc/regimon.toml", *advice).code == 0
    assert monitors("etc/regimon.toml")[0]["read"] == {"missing": "it's late"}
    assert regimon("check", "--config", "etc/regimon.toml").code == 0


def test_months_without_a_header_are_not_taken_for_series(regimon, tmp_path):
    rows = (f"{year} {' '.join(map(str, calm(12)))}\n" for year in range(1980, 2020))
    (tmp_path / "grid.txt").write_text("".join(rows))
    assert "--read columns=months" in regimon("init", "grid.txt").err
    assert "monthly" in regimon("init", "grid.txt", "--read", "columns=months").out


def test_a_series_too_short_to_model_writes_nothing(regimon, write_columns, tmp_path):
    write_columns("short.csv", {"a": calm(6), "b": calm(6)})
    refused = regimon("init", "short.csv")
    assert (refused.code, (tmp_path / "regimon.toml").exists()) == (2, False)
    assert "short" in refused.err


def test_it_uses_the_providers_and_queries_in_the_settings(
    regimon, tmp_path, monkeypatch, monitors
):
    with closing(sqlite3.connect(tmp_path / "shop.db")) as shop, shop:
        shop.execute("create table sales (date text, total real)")
        rows = [(str(day), value) for day, value in monthly(calm()).items()]
        shop.executemany("insert into sales values (?, ?)", rows)
    with FredServer() as fred:
        fred.publish("UNRATE", monthly(calm()))
        monkeypatch.setenv("FRED_API_KEY", fred.key)
        (tmp_path / "regimon.toml").write_text(
            f'[fred]\nurl = "{fred.url}"\n'
            '[sql.shop]\nurl = "sqlite:///shop.db"\nquery = "select * from sales"\n'
        )
        codes = [regimon("init", each, "--append").code for each in ("fred:UNRATE", "sql:shop")]
    assert (codes, [each["name"] for each in monitors()]) == ([0, 0], ["unrate", "shop"])
    assert fred.key not in (tmp_path / "regimon.toml").read_text()
