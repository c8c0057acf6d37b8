import csv
import io
import json
from itertools import pairwise

import numpy as np
import pytest

import storage
from sampler.online.filtering import advance
from service.inputs.assembly import build_inputs
from service.settings import Monitor
from service.sources import Release, Sources
from service.studies.backtest import read_vintages, replay_vintages
from service.timing.periods import parse_label
from storage import history
from tests.support import needs
from tests.support.daemon import Site, monitor
from tests.support.desk import QUICK, month, noise, shifted
from tests.support.fred_server import FredServer, monthly

# Too short, a history, a shift, and the revision that takes it back.
VINTAGES = {
    "2000-02-15": noise(1),
    "2004-03-15": shifted()[:50],
    "2005-01-15": shifted(),
    "2005-02-15": noise(61),
}


def vintage_file(with_ends):
    rows, days = [], [*VINTAGES, "9999-12-31"]
    for day, following in pairwise(days):
        end = [str(np.datetime64(following) - 1)] * with_ends
        rows += [[str(month(i)), day, *end, str(v)] for i, v in enumerate(VINTAGES[day])]
    header = ["date", "realtime_start", *["realtime_end"] * with_ends, "value"]
    return "".join(",".join(row) + "\n" for row in [header, *rows])


def known_on(path, day):
    """That day's data, read from a vintage file without the code under test."""
    with path.open() as file:
        rows = sorted(csv.DictReader(file), key=lambda row: row["realtime_start"])
    known = {
        row["date"]: row["value"]
        for row in rows
        if row["realtime_start"] <= str(day) <= row.get("realtime_end", "9999")
    }
    values = {date: float(value) for date, value in sorted(known.items()) if value.strip(".")}
    return Release(np.array(list(values), "datetime64[D]"), np.array(list(values.values())))


@pytest.mark.parametrize(
    ("name", "since", "until"),
    [("pce-deflator", "1991", "1997"), ("gdp", "1995-10", "1997-06"), ("gdp", "1999-09", "2000")],
)
def test_each_release_day_equals_a_fresh_run_on_that_days_data(sqlite_desk, name, since, until):
    """The spans hold rebasings, withdrawn history and its return."""
    path = needs.data_file(f"vintages/{name}.csv")
    subject = Monitor(name=name, source=f"file:{path}", target="growth(x)", model=QUICK)
    span = parse_label(since)[0], parse_label(until)[1]
    days = read_vintages(Sources(path.parent), subject, {}, *span)
    result = replay_vintages(sqlite_desk.context, subject, days, lambda done, total: None)
    assert "revision" in [row["cause"] for row in result.releases]
    for row in result.releases[::3]:
        inputs = build_inputs(subject, {"x": known_on(path, row["released"])})
        fresh = advance(inputs.spec, inputs.series)
        assert row["period"] == inputs.label(len(inputs.series) - 1)
        assert row["log_evidence"] == fresh.log_evidence
        for column in ("value", "p_change", "p_shift", "expected_regimes", "volatility"):
            assert row[column] == fresh.filtered[column][-1]


def test_both_file_forms_and_alfred_tell_the_same_story(tmp_path):
    site = Site(tmp_path)
    site.write("changes.csv", vintage_file(with_ends=False))
    site.write("spans.csv", vintage_file(with_ends=True))
    with FredServer() as fred:
        for day, values in VINTAGES.items():
            fred.publish("S", monthly(values), day=day)
        site.configure(
            monitor("m", source="fred:S", frequency="monthly"), monitor("changes"), fred=fred
        )
        runs = [
            site.run("backtest", "--format", "json", "--monitor", *arguments)
            for arguments in (
                ["m"],
                ["m", "--vintages", "spans.csv"],
                ["changes", "--keep", "k.db"],
            )
        ]
    assert [run.returncode for run in runs] == [0, 0, 0]
    first, *others = (json.loads(run.stdout) for run in runs)
    for other in others:
        assert (other["releases"][1:], other["events"]) == (first["releases"][1:], first["events"])
    assert [row["cause"] for row in first["releases"]][1:] == ["load", "release", "revision"]
    alerts = [event for event in first["events"] if event["alert"]]
    story = [(e["released"], e["kind"]) for e in alerts if e["kind"] != "surprise"]
    assert story == [("2005-01-15", "shift"), ("2005-02-15", "retraction")]

    assert not list(tmp_path.glob("regimon.db*"))
    with storage.opened(f"sqlite:///{tmp_path}/k.db") as kept, storage.reading(kept) as connection:
        days = [str(run["published_at"].date()) for run in history.runs(connection, "changes")]
    assert days == list(VINTAGES)[1:]


def test_the_table_and_the_csv_show_each_release_with_its_alerts(tmp_path):
    site = Site(tmp_path)
    site.write("m.csv", vintage_file(with_ends=False))
    site.configure(monitor("m"))
    table = site.run("backtest", "--monitor", "m").stdout
    assert "warming up" in table and "(Retracted later.)" in table
    text = site.run("backtest", "--monitor", "m", "--since", "2005", "--format", "csv").stdout
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [row["released"] for row in rows] == ["2005-01-15", "2005-02-15"]
    assert [row["alerts"][:10] for row in rows] == ["", "retraction"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--monitor", "plain"], "realtime_start"),
        (["--monitor", "m", "--since", "2020"], "no vintage in that span"),
        (["--monitor", "m", "--until", "2001"], "could be modelled"),
        (["--monitor", "m", "--keep", "m.csv"], "needs a new file"),
        (["--monitor", "pair", "--vintages", "m.csv"], "say whose file"),
    ],
)
def test_a_backtest_that_cannot_run_says_why(tmp_path, arguments, message):
    site = Site(tmp_path)
    site.write("m.csv", vintage_file(with_ends=False))
    site.publish("plain", noise(50))
    site.configure(monitor("m"), monitor("plain"), monitor("pair", inputs={"z": "file:z.csv"}))
    done = site.run("backtest", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr and "Traceback" not in done.stderr
