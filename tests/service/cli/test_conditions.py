import json

import pytest

from tests.support.daemon import SHOCK, Site, calm, monitor
from tests.support.fred_server import monthly

QUICK = ("analyze", "step.csv", "--set", "particles=100", "--set", "lags=0")

pytestmark = pytest.mark.usefixtures("stepped")


def test_analyze_answers_in_every_format(regimon, tmp_path):
    asking = (*QUICK, "--condition", "high=level >= 7", "--condition", "hot = average(6) > 7")
    analysis = json.loads(regimon(*asking, "--format", "json", "--report", "a.html").out)
    rows = {row["period"]: row["conditions"] for row in analysis["filtered"]}
    assert max(rows["2004-12"].values()) < 0.1 < 0.9 < min(rows["2005-12"].values())
    met = [event["condition"] for event in analysis["events"] if event["kind"] == "condition_met"]
    assert sorted(met) == ["high", "hot"]
    assert "the next 6 months average above 7" in (tmp_path / "a.html").read_text()
    assert "Brier score" in regimon(*asking).out
    assert "condition_high,condition_hot" in regimon(*asking, "--format", "csv").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["level < 0"], "NAME="),
        (["level <= 0"], "NAME="),
        (["low=levl < 0"], "Did you mean level?"),
        (["root=persistence > 0.9"], "conditions.root: persistence is always 0"),
        (["a=level < 0", "--condition", "a=level > 0"], "twice"),
        (["a=level < 0", "--method", "blocked"], "filter"),
    ],
)
def test_a_bad_condition_is_named(regimon, arguments, message):
    result = regimon(*QUICK, "--condition", *arguments)
    assert (result.code, result.out) == (2, "")
    assert message in " ".join(result.err.split())


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ({"hot": "average(12) >"}, "conditions.hot"),
        ({"hot": 3}, "conditions.hot"),
        ({"hot": {"when": "level > 3", "met": 0.2}}, "cleared (0.25) must be below met (0.2)"),
        ({"hot": {"when": "level > 3", "met": 65}}, "conditions.hot.met"),
        ({"steep": "slope_1 > 0"}, "conditions.steep: there is no slope_1"),
    ],
)
def test_a_bad_condition_in_the_settings_is_named(regimon, tmp_path, conditions, message):
    Site(tmp_path).configure(monitor("step", conditions=conditions))
    result = regimon("check")
    assert result.code == 2
    assert message in " ".join((result.out + result.err).split())


def test_a_backtest_gives_each_release_its_probabilities(regimon, tmp_path):
    values = monthly(calm(seed=3) + SHOCK * 3)
    rows = [f"{day},{2006 if day < '2006' else 2008}-01-15,{x}\n" for day, x in values.items()]
    site = Site(tmp_path)
    site.write("m.csv", "".join(["date,realtime_start,value\n", *rows]))
    site.configure(monitor("m", conditions={"high": "level > 20"}))
    result = json.loads(regimon("backtest", "--monitor", "m", "--format", "json").out)
    assert [round(row["conditions"]["high"]) for row in result["releases"]] == [0, 1]
    assert "condition_met high 2006-0" in " ".join(
        regimon("backtest", "--monitor", "m").out.split()
    )


def test_a_composite_of_levels_is_told_to_use_changes(regimon, tmp_path):
    noise = zip(calm(80, 1), calm(80, 2), strict=True)
    rows = monthly([f"{n + a},{b},{1000 + a},{1000 + b}" for n, (a, b) in enumerate(noise)])
    text = "".join(f"{day},{row}\n" for day, row in rows.items())
    (tmp_path / "levels.csv").write_text(f"date,rising,flat,far,further\n{text}")

    def analysed(parts):
        return regimon("analyze", "levels.csv", *QUICK[2:], "--target", f"composite({parts})")

    assert "parts that trend: rising. Give it changes, as in growth(rising)" in " ".join(
        analysed("rising, flat").err.split()
    )
    assert "trend" not in analysed("diff(rising), flat").err
    assert "as in growth(far)" in " ".join(analysed("far, further").err.split())
