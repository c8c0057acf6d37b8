"""`regimon.analyze` and `regimon.compare`, beside the commands."""

import json
import logging

import numpy as np
import pandas as pd
import pytest

import regimon
from tests.service.web.gallery import MARKUP
from tests.support import browser as browsers
from tests.support.daemon import Site
from tests.support.desk import noise, shifted

MONTHS = pd.date_range("2000-01", periods=60, freq="MS", name="date")
TABLE = pd.DataFrame({"prices": shifted(), "Oil price": noise(60, seed=5)}, MONTHS)
TABLE.iloc[20, 0] = np.nan
PRICES = TABLE["prices"]
QUICK = {"particles": 50, "lags": 1, "warmup": 12, "threads": 1}
QUICK_FLAGS = ("--set=particles=50", "--set=lags=1", "--set=warmup=12", "--threads=1")


@pytest.fixture
def file(tmp_path):
    TABLE.to_csv(tmp_path / "table.csv")
    return tmp_path / "table.csv"


def run(command, file, *flags):
    return Site(file.parent).run(command, file.name, *QUICK_FLAGS, *flags, "--format=json")


def test_a_frame_and_a_path_give_the_commands_numbers(file, capsys):
    flags = ["--target=prices", "--regressor=Oil price", "--start=2000-04", "--signal=29"]
    done = run("analyze", file, *flags, "--condition=hot=average(3) > 9", "--set=prior.novelty=2")
    printed, handlers = json.loads(done.stdout), logging.root.handlers.copy()
    options = {"target": "prices", "regressors": "Oil price", "start": pd.Period("2000Q2")}
    options |= {"signal": np.int64(29), "conditions": {"hot": "average(3) > 9"}}
    for data in (file, TABLE):
        result = regimon.analyze(data, **options, prior={"novelty": 2}, **QUICK)
        assert result.to_dict() == printed
    assert result.log_evidence == printed["log_evidence"]
    hot = [row["conditions"]["hot"] for row in printed["filtered"]]
    assert result.filtered["condition_hot"].tolist() == hot
    assert result.forecast["q50"].tolist() == [row["q50"] for row in printed["forecast"]]
    assert result.events["summary"].tolist() == [row["summary"] for row in printed["events"]] != []
    assert capsys.readouterr() == ("", "") and logging.root.handlers == handlers


def test_a_comparison_gives_the_commands_numbers(file):
    printed = json.loads(run("compare", file, "--column=prices", "--last=8").stdout)
    result = regimon.compare(PRICES, last=8, **QUICK)
    assert result.to_dict() == printed
    assert result.best == result.models.index[0] == printed["best"]
    assert result.log_scores.index.equals(MONTHS[-8:])
    totals = result.models["log_predictive_likelihood"]
    assert result.log_scores.sum().tolist() == pytest.approx(totals.tolist())
    result.report(file.with_name("report.html"))
    assert 'id="ranking"' in file.with_name("report.html").read_text()


@pytest.mark.parametrize(
    "index",
    [
        MONTHS,
        MONTHS + pd.offsets.MonthEnd(),
        pd.date_range("2000", periods=60, freq="QE"),
        pd.bdate_range("2000", periods=60),
        *(pd.period_range("1950", periods=60, freq=f) for f in ("M", "Q-NOV", "Y-JUN", "W-SAT")),
    ],
    ids=lambda index: f"{type(index).__name__} {index.freqstr}",
)
def test_results_line_up_with_the_data(index):
    series = PRICES.set_axis(index)
    result = regimon.analyze(series, **QUICK)
    for table in (result.filtered, result.smoothed):
        assert table["value"].equals(series[1:].rename("value"))
    assert result.forecast.index[0] > index[-1]
    shift = result.events.query("kind == 'shift'").iloc[0]
    assert (shift["since"], shift["measure"]) == (index[50], "level")


def test_mcmc_has_no_filtered_rows_and_events_keep_their_columns():
    result = regimon.analyze(PRICES, method="blocked", sweeps=200, **QUICK)
    assert result.filtered.empty and result.log_evidence is None and len(result.smoothed) == 59
    assert result.events.dtypes.equals(regimon.analyze(PRICES, **QUICK).events.dtypes)
    assert "not converged" in result.concerns[0] and result.concerns[0] in repr(result)


def test_an_error_has_the_commands_message(file):
    done = run("analyze", file, "--column=prices", "--end=2000-09")
    with pytest.raises(regimon.InputError) as caught:
        regimon.analyze(PRICES, end="2000-09", **QUICK)
    assert done.stderr.split() == ["Error:", *str(caught.value).split()]


@pytest.mark.parametrize(
    ("function", "data", "options", "message"),
    [
        ("analyze", [1.0, 2.0], {}, "takes a pandas Series, a DataFrame or a file's path"),
        ("analyze", "absent.csv", {}, "absent.csv: there is no such file"),
        (
            "analyze",
            PRICES,
            {"targt": "x"},
            "no option or model key 'targt'. Did you mean 'target'",
        ),
        ("analyze", PRICES, {"particles": 3}, "particles must be greater than or equal to 10"),
        ("analyze", PRICES, {"method": "gibbs"}, "method must be 'filter'"),
        ("analyze", PRICES, {"target": 3}, "target must be text"),
        ("analyze", PRICES * 1e13, {"preset": "song2012"}, "divide the series"),
        ("analyze", TABLE, {"column": "price"}, "no column 'price'. Did you mean"),
        ("analyze", TABLE, {"target": "log(oil)"}, "the DataFrame has no column 'oil'"),
        ("compare", PRICES, {"last": 0}, "last must be greater than or equal to 1"),
        ("compare", PRICES[:20], {}, "too short to model"),
    ],
)
def test_bad_input_is_an_input_error(function, data, options, message):
    with pytest.raises(regimon.InputError, match=message):
        getattr(regimon, function)(data, **options)


def test_a_report_never_overwrites_the_data(file):
    result = regimon.analyze(str(file), column="prices", **QUICK)
    with pytest.raises(regimon.InputError, match="would overwrite the data"):
        result.report(file)


def test_a_notebook_draws_the_charts_with_no_network_and_markup_stays_text(tmp_path):
    result = regimon.analyze(PRICES.rename(name := f'"></iframe>{MARKUP}'), **QUICK)
    notebook = tmp_path / "notebook.html"
    notebook.write_text(f'<meta charset="utf-8">{result._repr_html_()}', "utf-8")
    with browsers.chromium() as browser, browsers.visiting(browser, notebook.as_uri()) as page:
        inside = page.frame_locator("iframe")
        inside.locator("#plot-series[data-drawn]").wait_for()
        assert name in inside.locator("h1").inner_text()
        assert page.locator("body *").count() == 1
        assert not [url for url in page.requests if url.startswith("http")]
        assert page.problems == []
