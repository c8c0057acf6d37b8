"""The forecasting peers cannot peek, and each does well on data from its own model."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from benchmarks.forecasting import scoring, targets
from benchmarks.forecasting.ours import run_regimon
from benchmarks.forecasting.peers import autoregressions, inflation, seasonal, volatility
from sampler.settings.keys import ModelKeys
from tests.support import needs

# Quarters make the seasonal models small, and so quick to fit.
PER_YEAR = 4
SEASON = np.array([3.0, -1.0, 0.0, -2.0])
PEERS = {
    "least squares": autoregressions.least_squares,
    "rolling": lambda *task: autoregressions.least_squares(*task, years=10),
    "garch": autoregressions.with_garch,
    "volatility": volatility.stochastic_volatility,
    "components": inflation.unobserved_components,
    "arima": lambda *task: seasonal.arima(*task)[0],
    "arima garch": lambda *task: seasonal.arima(*task)[1],
    "smoothing": seasonal.smoothing,
}


def forecasts(peer, values, first):
    if "garch" in peer or peer == "arima":
        needs.module("arch")
    return PEERS[peer](values, first, PER_YEAR)


def assert_blind(run, values):
    """Period 126 is scored seventh, and the seventh year starts with it."""
    before, after = run(values), run(np.append(values[:126], 50 * values[126:]))
    assert after["log_score"][:6] == pytest.approx(before["log_score"][:6])
    assert after["log_score"][6] != pytest.approx(before["log_score"][6])
    assert np.array(after["year"][:7]) == pytest.approx(np.array(before["year"][:7]))
    assert after["year"][7] != pytest.approx(before["year"][7])


@pytest.mark.long
@pytest.mark.parametrize("peer", PEERS)
def test_a_peer_is_blind_to_later_values_and_to_units(peer):
    values = np.random.default_rng(0).standard_t(6, 132)
    assert_blind(lambda each: forecasts(peer, each, 120), values)
    plain, scaled = (forecasts(peer, unit * values, 120) for unit in (1, 1024))
    assert scaled["log_score"] == pytest.approx(plain["log_score"] - np.log(1024), abs=1e-3)
    assert np.array(scaled["year"]) / 1024 == pytest.approx(np.array(plain["year"]), abs=1e-3)


def test_regimon_is_blind_to_later_values_too():
    def run(values):
        column = pd.Series(values, pd.date_range("1980-01-01", periods=len(values), freq="QS"))
        inputs = targets.Target(column, "x", 120).inputs(ModelKeys(particles=100))
        return run_regimon(inputs, 120)[0]

    assert_blind(run, np.random.default_rng(0).standard_normal(132) + np.tile(SEASON, 33))


def autoregressive(errors):
    return 2 + signal.lfilter([1], [1, -0.5, -0.2], errors)


def own_data(peer, length, rng):
    """Values from the peer's model, and their log densities to one who knows all that is hidden."""
    law = stats.t(6, scale=np.sqrt(4 / 6)) if peer in ("garch", "volatility") else stats.norm()
    shocks, scales = law.rvs(length, random_state=rng), np.ones(length)
    if peer == "garch":
        for at in range(1, length):
            scales[at] = np.sqrt(0.05 + (0.15 * shocks[at - 1] ** 2 + 0.8) * scales[at - 1] ** 2)
    elif peer == "volatility":
        scales = np.exp(signal.lfilter([0.1], [1, -0.98], rng.standard_normal(length)))
    errors, season = scales * shocks, np.tile(SEASON, length // PER_YEAR)
    if peer.startswith("arima"):
        yearly = signal.lfilter([1, 0, 0, 0, -0.6], [1, 0, 0, 0, -1], errors)
        values = season + signal.lfilter([1], [1, -0.6], yearly)
    elif peer == "smoothing":
        level = signal.lfilter([0, 0.7], [1, -1], errors)
        trend = signal.lfilter([0, 0.3 * 0.9], [1, -1.9, 0.9], errors)
        values = np.diff(level + trend + season + errors, prepend=0)
    elif peer == "components":
        # A random walk plus noise of constant scales has this form.
        values = signal.lfilter([1, -0.6], [1, -1], errors)
    else:
        values = autoregressive(errors)
    return values, law.logpdf(shocks) - np.log(scales)


@pytest.mark.long
@pytest.mark.parametrize("peer", [peer for peer in PEERS if peer != "rolling"])
def test_a_peer_is_sharp_and_calibrated_on_its_own_model(peer):
    first, scored = 240, 160
    values, truth = own_data(peer, first + scored, np.random.default_rng(1))
    made = forecasts(peer, values, first)
    losses = truth[first:] - made["log_score"]
    # Estimating eight parameters from 240 values costs 8 / (2 * 240) a period.
    assert abs(losses.mean()) < 8 / (2 * first) + 3 * stats.sem(losses)
    assert stats.kstest(made["pit"], "uniform").pvalue > 0.001

    # Years that do not overlap have independent errors.
    averages = scoring.year_averages(values, first, PER_YEAR)
    below = np.sum(np.array(made["year"]) < averages[:, None], axis=1)[::PER_YEAR]
    normal = stats.norm.ppf((below + 0.5) / (len(scoring.LEVELS) + 1))
    assert abs(normal.mean()) < 3 / np.sqrt(len(normal))
    assert 0.001 < stats.chi2.cdf(normal @ normal, len(normal)) < 0.999


def test_crps_matches_the_formula_for_a_normal_forecast():
    outcomes = np.array([-2.0, 0.0, 0.7])
    exact = outcomes * (2 * stats.norm.cdf(outcomes) - 1) + 2 * stats.norm.pdf(outcomes)
    year = np.tile(stats.norm.ppf(scoring.LEVELS), (3, 1))
    assert scoring.crps(year, outcomes) == pytest.approx(exact - 1 / np.sqrt(np.pi), abs=1e-3)


def test_last_years_average_trails_a_line_by_a_year():
    task = np.arange(60.0), 24, 12
    scores = scoring.score(inflation.last_year(*task), *task)
    assert (scores.year_crps, scores.year_mae, scores.year_rmse) == pytest.approx((12, 12, 12))


def test_a_target_carries_the_rounding_of_its_file(tmp_path):
    index = (100 + np.cumsum(np.random.default_rng(0).uniform(0, 1, 60))).round(1)
    months = pd.period_range("2000-01", periods=60, freq="M")
    pd.DataFrame({"prices": index}, months).to_csv(tmp_path / "prices.csv")
    (target,) = targets.monthly(tmp_path / "prices.csv")
    series = target.inputs(ModelKeys()).series
    assert series.values == pytest.approx(1200 * np.diff(np.log(index)))
    assert series.resolution[-1] == pytest.approx(1200 * 0.1 / index[-1], rel=0.02)
