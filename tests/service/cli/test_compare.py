import csv
import json

import numpy as np
import pytest
from scipy import stats

from tests.support.cluster import dask_cluster

MODEL = ("--set", "particles=100", "--set", "lags=1")

pytestmark = pytest.mark.usefixtures("stepped")


@pytest.fixture
def as_json(regimon):
    def as_json(*arguments):
        result = regimon(*arguments, "--format", "json")
        assert result.code == 0, result.err
        return json.loads(result.out, parse_constant=pytest.fail)

    return as_json


def models(comparison):
    return {row["name"]: row for row in comparison["models"]}


def changing_volatility(length=96):
    return np.random.default_rng(0).normal(0, np.resize(np.repeat([1, 8], 16), length))


def test_regime_models_beat_autoregressions_where_there_are_regimes(as_json, write_columns):
    write_columns("a.csv", {"value": changing_volatility(160)})
    comparison = as_json("compare", "a.csv", *MODEL, "--last", 96)
    found = models(comparison)
    assert (len(comparison["scored"]), comparison["scored"][-1]["period"]) == (96, "2013-04")
    assert comparison["baseline"] == "AR(1)"
    assert found["AR(1)"]["evidence"] == "very strong"
    for name in ("iHMM", "sticky iHMM", "MS(2)", "average of MS"):
        assert found[name]["cumulative_log_bayes_factor"][-1] > 10

    best = comparison["models"][0]
    assert (best["name"], best["evidence"]) == (comparison["best"], None)
    for row in found.values():
        likelihood = row["log_predictive_likelihood"]
        assert sum(row["log_scores"]) == pytest.approx(likelihood)
        assert 0 <= row["log_bayes_factor"] == best["log_predictive_likelihood"] - likelihood
        gain = likelihood - found["AR(1)"]["log_predictive_likelihood"]
        assert row["cumulative_log_bayes_factor"][-1] == pytest.approx(gain)


def conjugate_forecast(values, period, lags, window=None):
    """The Student t of a regression on earlier periods, under Song's prior."""
    rows = np.arange(lags, period + 1)[-window - 1 if window else 0 :]
    design = np.column_stack([np.ones(len(rows)), *(values[rows - 1 - lag] for lag in range(lags))])
    past, seen, now = design[:-1], values[rows[:-1]], design[-1]
    variance = np.linalg.inv(np.eye(lags + 1) + past.T @ past)
    mean = variance @ past.T @ seen
    dof, squares = 5 + len(seen), 5 + seen @ seen - mean @ past.T @ seen
    return stats.t(dof, now @ mean, np.sqrt(squares / dof * (1 + now @ variance @ now)))


def test_autoregressions_of_any_order_are_scored_exactly_on_the_same_periods(
    as_json, write_columns
):
    values = changing_volatility(60)
    write_columns("a.csv", {"value": values})
    keys = "--preset", "jochmann2010", "--set", "prior={coef_variance=1, variance_scale=5}"
    comparison = as_json("compare", "a.csv", *keys, *MODEL, "--last", 20)
    assert comparison["marginal_from"] == "2000-05"
    cases = {"AR(1)": (1, None), "AR(4)": (4, None), "rolling AR(1), 3 years": (1, 36)}
    for name, (lags, window) in cases.items():
        forecasts = [conjugate_forecast(values, period, lags, window) for period in range(4, 60)]
        scores = [each.logpdf(value) for each, value in zip(forecasts, values[4:], strict=True)]
        errors = values[-20:] - [each.mean() for each in forecasts[-20:]]
        row = models(comparison)[name]
        assert row["log_scores"] == pytest.approx(scores[-20:])
        assert row["log_marginal_likelihood"] == pytest.approx(sum(scores))
        assert row["rmse"] == pytest.approx(np.sqrt(np.mean(errors**2)))


def test_scores_are_those_of_analyze_without_the_warm_up_or_the_gap(as_json):
    keys = "step.csv", *MODEL, "--set", "warmup=24"
    comparison = as_json("compare", *keys)
    filtered = {row["period"]: row for row in as_json("analyze", *keys)["filtered"]}
    periods = [row["period"] for row in comparison["scored"]]
    # AR(4) is the last to finish its warm-up.
    assert periods == [each for each in filtered if each >= "2002-05" and each != "2003-05"]
    assert models(comparison)["iHMM"]["log_scores"] == [filtered[at]["log_score"] for at in periods]


def test_later_data_change_no_earlier_score(as_json):
    whole = models(as_json("compare", "step.csv", *MODEL, "--last", 40))
    early = models(as_json("compare", "step.csv", *MODEL, "--last", 10, "--end", "2004-12"))
    assert {"iHMM", "average of SB", "rolling AR(1), 3 years"} < set(early)
    for name, row in early.items():
        assert row["log_scores"] == pytest.approx(whole[name]["log_scores"][:10], rel=1e-12)


def test_units_change_no_bayes_factor(as_json):
    plain = models(as_json("compare", "step.csv", *MODEL))
    # A power of two rounds nothing, so the random draws stay the same.
    scaled = models(as_json("compare", "step.csv", *MODEL, "--target", f"x * {2**30}"))
    for name, row in plain.items():
        assert scaled[name]["log_bayes_factor"] == pytest.approx(row["log_bayes_factor"], abs=1e-6)
        assert scaled[name]["rmse"] == pytest.approx(row["rmse"] * 2**30)


def test_a_monitor_brings_its_regressor_and_its_own_model(as_json, write_columns, tmp_path):
    cause, noise = np.random.default_rng(0).normal(size=(2, 60))
    write_columns("a.csv", {"cause": cause, "effect": 10 * cause + noise})
    (tmp_path / "regimon.toml").write_text(
        '[[monitor]]\nname = "a"\ninputs = { y = "file:a.csv#effect", z = "file:a.csv#cause" }\n'
        'target = "y"\nregressors = ["z"]\n'
        'model = { kind = "markov-switching", regimes = 6, lags = 0, particles = 100 }\n'
    )
    found = models(as_json("compare", "--monitor", "a", "--last", 12))
    assert found["MS(6)"]["regimes"] == 6
    assert found["AR(0)"]["rmse"] < 2


def test_the_table_and_csv_hold_the_ranking_whatever_the_threads(regimon, as_json):
    comparison = as_json("compare", "step.csv", *MODEL, "--threads", 1)
    text = regimon("compare", "step.csv", *MODEL, "--format", "csv", "--threads", 3).out
    rows = list(csv.DictReader(text.splitlines()))
    assert [(row["name"], float(row["rmse"])) for row in rows] == [
        (row["name"], row["rmse"]) for row in comparison["models"]
    ]
    lines = regimon("compare", "step.csv", *MODEL).out.splitlines()
    assert lines[1].startswith(f"Best: {comparison['best']}.")
    worst = comparison["models"][-1]
    (line,) = (line for line in lines if line.startswith(f"{worst['name']}  "))
    assert f"{worst['log_predictive_likelihood']:.1f}" in line
    assert worst["evidence"] in line
    assert lines[-1].startswith("2007-06")


def test_a_cluster_does_the_work_and_gives_the_same_numbers(as_json, tmp_path, monkeypatch):
    local = as_json("compare", "step.csv", *MODEL)
    monkeypatch.setattr(
        "sampler.online.filtering.advance", lambda *_, **__: pytest.fail("ran locally")
    )
    with dask_cluster(tmp_path, workers=1) as (address, _):
        (tmp_path / "regimon.toml").write_text(f'cluster = "{address}"\n')
        assert as_json("compare", "step.csv", *MODEL) == local


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--last", 61), "scored on 60 periods at most, from 2002-07"),
        (("--last", 0), "--last"),
        (("--end", "2002-06"), "too short to compare"),
        (("--end", "2000-09"), "too short to model"),
        (("--end", "2003-05", "--last", 1), "nothing to score from 2003-05"),
        (("--config", "absent.toml"), "absent.toml does not exist"),
        (("--report", "step.csv"), "would overwrite the data"),
    ],
)
def test_what_cannot_be_compared_gets_one_message(regimon, arguments, message):
    result = regimon("compare", "step.csv", *MODEL, "--set", "warmup=26", *arguments)
    assert (result.code, result.out) == (2, "")
    assert message in result.err
    assert "Traceback" not in result.err
