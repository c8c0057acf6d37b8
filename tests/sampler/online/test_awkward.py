"""Series that break other tools give finite results and few regimes, with default settings."""

import numpy as np
import pytest

from sampler.errors import SpecError
from sampler.online.filtering import advance
from sampler.series import Series
from sampler.settings.keys import ModelKeys
from sampler.settings.spec import resolve

RNG = np.random.default_rng(0)
NOISE = RNG.standard_normal(300)
TIME = np.arange(300)

AWKWARD = {
    "flat at the start": (np.where(TIME < 150, 5.0, 5 + NOISE), 5),
    "flat at the end": (np.where(TIME > 100, 5.0, 5 + NOISE), 5),
    "steps": (np.repeat([1.0, 1.25, 1.25, 2.0, 0.25, 0.25], 50), 8),
    "zeros with spikes": (np.where(RNG.random(300) < 0.04, 50 * RNG.random(300), 0.0), 7),
    "heavy rounding": (np.round(0.6 * NOISE), 4),
    "scattered gaps": (np.where(RNG.random(300) < 0.3, np.nan, NOISE), 3),
    "one long gap": (np.where((TIME > 60) & (TIME < 260), np.nan, NOISE), 5),
    "gaps at both ends": (np.where((TIME < 5) | (TIME > 295), np.nan, NOISE), 3),
    "a million-sigma typo": (NOISE + 1e6 * (TIME == 150), 5),
    "a typo in the warm-up": (NOISE + 1e6 * (TIME == 10), 5),
    "the largest values allowed": (NOISE + 1e100 * (TIME == 150), 6),
    "a small wobble on a large level": (1e9 + NOISE, 3),
    "a trending level": (100 * np.exp(np.cumsum(0.01 + 0.005 * NOISE)), 7),
    "a straight line": (TIME * 1.0, 5),
}


def run(values, **keys):
    return advance(resolve(ModelKeys(**{"particles": 200} | keys), 12), Series.of(values))


@pytest.mark.parametrize(("values", "most_regimes"), AWKWARD.values(), ids=AWKWARD)
def test_results_are_finite_and_regimes_few(values, most_regimes):
    result = run(values)

    for table in (result.filtered, result.hindsight.smoothed, result.hindsight.forecast):
        present = ~np.isnan(table.get("value", table["index"]))
        for name, column in table.items():
            wanted = present if name in ("value", "log_score", "pit") else slice(None)
            assert name.startswith("level") or np.isfinite(column[wanted]).all(), name
            assert not name.startswith("p") or "persistence" in name or np.nanmax(column) <= 1
    assert 1 <= result.filtered["expected_regimes"][-1] <= most_regimes
    assert np.isfinite(result.log_evidence)


@pytest.mark.parametrize("name", ["a million-sigma typo", "a typo in the warm-up"])
def test_forecasts_recover_from_a_typo(name):
    scores = run(AWKWARD[name][0]).filtered["log_score"][-100:]
    assert scores.mean() > run(NOISE).filtered["log_score"][-100:].mean() - 0.1


@pytest.mark.parametrize(("scale", "offset"), [(1e-6, 0), (1e9, 0), (3, -1e4)])
def test_units_do_not_matter(scale, offset):
    values = NOISE[:120] + 3 * (TIME[:120] > 80)
    plain, scaled = run(values).filtered, run(scale * values + offset).filtered

    for name in ("p_change", "p_shift", "pit", "persistence"):
        assert scaled[name] == pytest.approx(plain[name], abs=1e-4), name
    assert (scaled["level"] - offset) / scale == pytest.approx(plain["level"], abs=1e-3)
    assert scaled["log_score"] + np.log(scale) == pytest.approx(plain["log_score"], abs=1e-4)


def test_parameters_come_back_in_the_series_units():
    rng = np.random.default_rng(3)
    regressor, values = 500 + 20 * rng.standard_normal(400), [70.0]
    for each in regressor[1:]:
        values.append(10 + 0.5 * values[-1] + 0.05 * each + 2 * rng.standard_normal())
    spec = resolve(ModelKeys(particles=600, lags=1), 12, regressors=1)
    result = advance(spec, Series(np.array(values), regressor[:, None]))

    truth = {"intercept": 10, "persistence": 0.5, "slope_1": 0.05, "level": 70, "volatility": 2}
    for table in (result.filtered, result.hindsight.smoothed):
        for name, value in truth.items():
            low, middle, high = (table[name + band][-1] for band in ("_q10", "", "_q90"))
            assert 0 < high - low < 2 * value
            assert middle == pytest.approx(value, abs=1.2 * (high - low)), name


@pytest.mark.parametrize("keys", [{"lags": 0}, {"preset": "song2012"}], ids=str)
def test_far_forecasts_have_a_usable_mean(keys):
    forecast = run(2 + NOISE[:60], horizon=40, **keys).hindsight.forecast
    assert np.all((forecast["q25"] < forecast["mean"]) & (forecast["mean"] < forecast["q75"]))


def test_a_prior_in_the_datas_units_refuses_values_that_it_would_have_to_clip():
    with pytest.raises(SpecError, match="standardize = true"):
        run(2e13 + 1e12 * NOISE, preset="song2012")


def test_forecasts_after_a_shock_stay_on_the_page():
    forecast = run(np.append(2 + NOISE[:60], 40 + NOISE[60:65]), lags=1).hindsight.forecast
    assert -200 < forecast["q05"].min() < forecast["q95"].max() < 200
