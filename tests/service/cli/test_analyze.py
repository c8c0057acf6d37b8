import csv
import json
import re

import pytest

QUICK = ("analyze", "step.csv", "--set", "particles=200", "--set", "lags=1")

pytestmark = pytest.mark.usefixtures("stepped")


def as_json(result):
    assert result.code == 0, result.err
    return json.loads(result.out, parse_constant=pytest.fail)


def test_json_holds_the_shift_and_null_for_the_gap(regimon):
    analysis = as_json(regimon(*QUICK, "--format", "json"))
    filtered = {row["period"]: row for row in analysis["filtered"]}
    assert (min(filtered), max(filtered)) == ("2000-02", "2007-06")
    assert filtered["2003-05"]["value"] is filtered["2003-05"]["log_score"] is None
    assert filtered["2000-02"]["warmup"] is True
    assert filtered["2007-06"]["level"] == pytest.approx(12, abs=1)
    assert max(analysis["smoothed"], key=lambda row: row["p_change"])["period"] == "2005-01"
    assert sum(analysis["regime_count"].values()) == pytest.approx(1, abs=0.01)
    assert (analysis["forecast"][0]["period"], analysis["forecast"][0]["horizon"]) == ("2007-07", 1)
    assert analysis["model"]["particles"] == 200
    shift = next(event for event in analysis["events"] if event["kind"] == "shift")
    assert shift["since"] == "2005-01"
    assert "began in 2005-01" in shift["summary"]
    assert (shift["outlook"]["measure"], shift["outcome"]) == ("level", "held")


def test_without_lags_a_step_is_put_down_to_the_level(regimon):
    said = regimon(*QUICK, "--set", "lags=0").out
    assert re.search(r"Expect values to average .* up from .* began in 2005-01", said)


def test_csv_has_the_numbers_of_json_whatever_the_threads(regimon):
    analysis = as_json(regimon(*QUICK, "--format", "json", "--threads", 1))
    rows = list(csv.DictReader(regimon(*QUICK, "--format", "csv", "--threads", 2).out.splitlines()))
    for column, table in (("p_change", "filtered"), ("smoothed_p_change", "smoothed")):
        assert [float(row[column]) for row in rows] == [row["p_change"] for row in analysis[table]]


def test_the_table_reads_as_words_and_the_report_is_written(regimon, tmp_path):
    result = regimon(*QUICK, "--report", "step.html")
    assert re.search(r"Now in regime \d since 2005-01, with level 1", result.out)
    assert "shift began in 2005-01" in result.out
    assert "Track record. Found in history: 1 shift (1 held)" in result.out
    assert "2005-01" in (tmp_path / "step.html").read_text()


def test_a_precise_signal_pulls_the_nowcast(regimon):
    far, near = (
        as_json(regimon(*QUICK, "--signal", value, "--noise", 0.1, "--format", "json"))["nowcast"]
        for value in (-3, 12)
    )
    assert far["period"] == "2007-07"
    assert far["p_change"] > 0.5 > 0.1 > near["p_change"]


@pytest.mark.parametrize("method", ["blocked", "beam"])
def test_chains_that_are_too_short_get_a_warning(regimon, method):
    result = regimon(*QUICK, "--method", method, "--sweeps", 60, "--burn", 20, "--format", "json")
    analysis = as_json(result)
    assert (analysis["draws"], analysis["converged"]) == (40, False)
    assert "not converged" in result.err


def test_mcmc_prints_its_diagnostics(regimon):
    assert "R-hat" in regimon(*QUICK, "--method", "blocked", "--sweeps", 400).out


def test_a_finite_model_prints_a_column_for_each_regime(regimon):
    assert "Each regime" in regimon(*QUICK, "--set", "kind=mchmm", "--set", "regimes=2").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.csv"], "absent.csv"),
        ([], "FILE or a --monitor"),
        (["step.csv", "--set", "lgs=1"], "Did you mean 'lags'"),
        (["step.csv", "--set", "lags"], "KEY=VALUE"),
        (["step.csv", "--set", "particles=100000000"], "200000"),
        (["step.csv", "--set", "prior.novelty=[1,"], "not a TOML list"),
        (["step.csv", "--preset", "song"], "song2012"),
        (["step.csv", "--target", "log(x - 5)"], "in 2000-01"),
        (["step.csv", "--end", "2000-06"], "too short"),
        (["step.csv", "--start", "2030"], "2000-01 to 2007-06"),
        (["step.csv", "--sweeps", "100"], "--method"),
        (["step.csv", "--method", "beam", "--sweeps", "100", "--burn", "100"], "Raise --sweeps"),
        (["step.csv", "--noise", "1"], "--signal"),
        (["step.csv", "--signal", "nan"], "finite"),
        (["step.csv", "--report", "absent/a.html"], "folder"),
        (["step.csv", "--report", "step.csv"], "overwrite"),
    ],
)
def test_bad_input_gets_one_line_and_code_2(regimon, arguments, message):
    result = regimon("analyze", *arguments)
    assert (result.code, result.out) == (2, "")
    (line,) = result.err.splitlines()
    assert message in line
