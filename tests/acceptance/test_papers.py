"""`regimon analyze` on the papers' data, against an independent implementation's figures.

Each run is seeded, and long enough that its tolerances are about three Monte Carlo standard errors
or more.
"""

import json

import pytest

from tests.support import needs
from tests.support.daemon import Site

pytestmark = pytest.mark.long

PEAKS = {"1973Q1": 0.52, "1981Q2": 0.37, "2008Q4": 0.997}
MEAN_REGIMES = 4.6
INFLATION = ("--target", "growth(x)", "--start", "1953Q1", "--preset", "jochmann2010")


@pytest.fixture(scope="module")
def analyze(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("papers"))

    def analyze(name, *arguments):
        path = needs.data_file(f"papers/{name}")
        done = site.run("analyze", path, *arguments, "--format", "json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return analyze


@pytest.fixture(scope="module")
def filtered(analyze):
    return analyze("pce-deflator-2009.csv", *INFLATION)


def column(rows, name):
    return {row["period"]: row[name] for row in rows}


def assert_inflation_breaks(analysis, peak_error, count_error):
    changes = column(analysis["smoothed"], "p_change")
    assert (len(changes), min(changes), max(changes)) == (227, "1953Q1", "2009Q3")
    assert {period: changes[period] for period in PEAKS} == pytest.approx(PEAKS, abs=peak_error)
    mean = sum(int(count) * share for count, share in analysis["regime_count"].items())
    assert mean == pytest.approx(MEAN_REGIMES, abs=count_error)


def test_the_filter_finds_the_breaks_in_inflation(filtered):
    assert_inflation_breaks(filtered, peak_error=0.1, count_error=0.4)


def test_the_filter_sees_a_new_regime_in_2008_as_it_happens(filtered):
    assert column(filtered["filtered"], "p_change")["2008Q4"] > 0.95
    assert column(filtered["filtered"], "p_new")["2008Q4"] == pytest.approx(0.92, abs=0.05)
    assert filtered["log_evidence"] == pytest.approx(-389.4, abs=0.6)


def test_the_beam_sampler_finds_the_breaks_in_inflation(analyze):
    lengths = "--sweeps", "300000", "--burn", "10000"
    analysis = analyze("pce-deflator-2009.csv", *INFLATION, "--method", "beam", *lengths)
    assert_inflation_breaks(analysis, peak_error=0.1, count_error=0.4)


def test_the_blocked_sampler_pins_down_the_breaks_and_the_persistence(analyze):
    lengths = "--sweeps", "100000", "--burn", "10000"
    analysis = analyze("pce-deflator-2009.csv", *INFLATION, "--method", "blocked", *lengths)
    assert analysis["converged"]
    assert_inflation_breaks(analysis, peak_error=0.04, count_error=0.2)
    changes, counts = column(analysis["smoothed"], "p_change"), analysis["regime_count"]
    assert set(sorted(changes, key=changes.get)[-3:]) == set(PEAKS)
    assert max(counts, key=counts.get) == "4"
    holding = [
        row["persistence_q10"] <= 1 <= row["persistence_q90"] for row in analysis["smoothed"]
    ]
    assert sum(holding) / len(holding) == pytest.approx(0.13, abs=0.08)


def test_the_real_rate_is_forecast_as_well_as_by_songs_model(analyze):
    analysis = analyze("real-rate.csv", "--preset", "song2012")
    scored = analysis["filtered"][-200:]
    assert scored[0]["period"] == "1960Q1"
    assert sum(row["log_score"] for row in scored) == pytest.approx(-392.5, abs=1.5)
    assert scored[-1]["expected_regimes"] == pytest.approx(4.0, abs=0.6)
