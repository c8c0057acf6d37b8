"""What every finite kind owes its users, and what each one reports."""

from dataclasses import asdict

import numpy as np
import pytest
from scipy import stats

from sampler.batch.mcmc import estimate
from sampler.errors import SpecError
from sampler.online.filtering import advance
from sampler.series import Series, Signal
from sampler.settings.keys import ModelKeys
from sampler.settings.spec import resolve
from tests.support import needs
from tests.support.finite_exact import break_model

KINDS = {
    "ar": {"kind": "ar"},
    "rolling": {"kind": "ar", "window": 20},
    "shared variance": {"kind": "markov-switching", "shared_variance": True},
    **{
        kind: {"kind": kind}
        for kind in ("markov-switching", "structural-break", "gaussian-hmm", "mchmm")
    },
}
each_kind = pytest.mark.parametrize("keys", KINDS.values(), ids=KINDS)


def specify(regressors=0, **keys):
    return resolve(ModelKeys(**{"particles": 200} | keys), 12, regressors)


def regimes_in_turn(count, length, seed=0):
    """Spells of 40 periods, whose regimes lie some six deviations apart."""
    path = np.arange(length) // 40 % count
    noise = np.random.default_rng(seed).normal(size=length)
    return np.array([0.0, 7.0, -6.0])[path] + np.array([1.0, 1.5, 0.7])[path] * noise


@pytest.fixture(scope="module")
def inflation():
    data = needs.module("statsmodels.datasets.macrodata").load_pandas().data
    return data["infl"].to_numpy()[1:]


@each_kind
@pytest.mark.parametrize("errors", ["normal", "student"])
def test_checkpoints_and_threads_change_nothing(keys, errors):
    values = regimes_in_turn(3, 301)
    values[[0, 7, 90, 91, 290]] = np.nan
    spec, signal = specify(**keys, errors=errors, particles=260), Signal(1.0, 2.0)
    whole = advance(spec, Series.of(values), signal=signal)
    checkpoint = None
    for length in (50, 51, 128, 270, 281, 299, 301):
        part = advance(spec, Series.of(values[:length]), checkpoint, signal=signal, threads=2)
        checkpoint = max(part.checkpoints, key=lambda each: each.length, default=checkpoint)
        rows = part.filtered["index"] - spec.lags
        for name in part.filtered.keys() - {"regime"}:
            np.testing.assert_array_equal(part.filtered[name], whole.filtered[name][rows], name)
    assert checkpoint == max(whole.checkpoints, key=lambda each: each.length)
    np.testing.assert_equal(asdict(part.hindsight), asdict(whole.hindsight))
    assert part.nowcast == whole.nowcast


@each_kind
def test_threads_do_not_change_the_chains(keys):
    series, settings = Series.of(regimes_in_turn(2, 80)), {"sweeps": 400, "burn": 80, "thin": 2}
    one, two = (estimate(specify(**keys), series, "blocked", **settings, threads=n) for n in (1, 2))
    np.testing.assert_equal(asdict(one), asdict(two))


def awkward_series():
    noise = np.random.default_rng(3).normal(size=260)
    at = np.arange(len(noise))
    return {
        "flat run": np.where((at > 50) & (at < 220), 0.25, noise.round(1)),
        "flat zeros": np.where(at % 100 < 70, 0.0, noise),
        "huge outliers": np.select([at == 80, at == 150], [1e9, -1e80], noise),
        "huge step": noise + 1e6 * (at > 100),
        "long gap": np.where((at > 60) & (at < 200), np.nan, noise),
        "tiny units": 1e-90 * noise,
        "huge units": 1e90 * (noise + 1e6),
    }


@each_kind
@pytest.mark.parametrize("standardize", [True, False])
@pytest.mark.parametrize("name", awkward_series())
def test_awkward_series_give_finite_results(keys, standardize, name):
    values = awkward_series()[name]
    errors = "student" if name in ("long gap", "huge step") else "normal"
    spec = specify(**keys, standardize=standardize, errors=errors, particles=50)
    if not standardize and name in ("huge outliers", "huge units"):
        with pytest.raises(SpecError, match="standardize = true"):
            advance(spec, Series.of(values))
        return
    result = advance(spec, Series.of(values), signal=Signal(values[-1], 1.0))
    present = ~np.isnan(result.filtered["value"])
    for column in ("p_change", "p_new", "p_shift", "pit"):
        assert (np.abs(result.filtered[column][present] - 0.5) <= 0.5).all(), column
    for column in ("log_score", "forecast_mean", "ess", "expected_regimes", "volatility"):
        assert np.isfinite(result.filtered[column][present]).all(), column
    assert np.isfinite(list(result.hindsight.forecast.values())).all()
    assert sum(result.hindsight.regime_count.values()) == pytest.approx(1, abs=1e-6)


@each_kind
def test_units_do_not_matter(keys):
    values, factor = regimes_in_turn(2, 120), 2.0**-40
    plain, scaled = (advance(specify(**keys), Series.of(values * by)) for by in (1, factor))
    assert scaled.filtered["p_change"] == pytest.approx(plain.filtered["p_change"])
    for one, other in zip(plain.hindsight.regimes, scaled.hindsight.regimes, strict=True):
        assert other["volatility"] / factor == pytest.approx(one["volatility"])


@each_kind
def test_the_variance_floor_holds_on_tied_values(keys):
    values = np.append(np.random.default_rng(0).integers(0, 8, 40) / 4, np.full(400, 1.0))
    volatility = advance(specify(**keys, lags=0), Series.of(values)).filtered["volatility"]
    assert 0.9 * 0.25 / np.sqrt(12) < volatility[-1] < 0.25


@pytest.mark.long
@pytest.mark.parametrize("lags", [0, 3])
@pytest.mark.parametrize("count", [1, 2, 3])
def test_mchmm_finds_the_number_of_regimes(count, lags):
    for seed in range(3):
        spec = specify(kind="mchmm", lags=lags, seed=seed, particles=1000 if lags else 400)
        result = advance(spec, Series.of(regimes_in_turn(count, 240, seed)))
        assert result.hindsight.regime_count.get(count, 0) > 0.5, seed


def test_mchmm_tabulates_regimes_in_order_of_appearance_and_in_the_series_units():
    random = np.random.default_rng(1)
    regressor, second = random.normal(50, 10, 320), np.arange(320) // 40 % 2 == 1
    values = np.where(second, 9000 - 40 * regressor, 1000 + 20 * regressor)
    values += np.where(second, 300, 100) * random.normal(size=320)
    spec = specify(1, kind="mchmm", lags=0, particles=400)
    rows = advance(spec, Series(values, regressor[:, None])).hindsight.regimes[:2]
    found = {name: [row[name] for row in rows] for name in rows[0]}
    assert found["regime"] == [1, 2]
    assert found["intercept"] == pytest.approx([1000, 9000], rel=0.1)
    assert found["slope_1"] == pytest.approx([20, -40], rel=0.15)
    assert found["volatility"] == pytest.approx([100, 300], rel=0.2)
    assert found["stay_probability"] == pytest.approx([0.97, 0.975], abs=0.01)
    assert found["expected_duration"] == [1 / (1 - stay) for stay in found["stay_probability"]]
    assert found["slope_1_bayes_factor"][0] > 100 > 0.01 > found["slope_1_bayes_factor"][1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"prior": {"repulsion": 1e12}}, "almost never gives 4 regimes"),
        ({"regimes": 13}, "most 12"),
    ],
)
def test_mchmm_refuses_a_hopeless_prior(keys, message):
    with pytest.raises(SpecError, match=message):
        advance(specify(kind="mchmm", **keys), Series.of(regimes_in_turn(1, 60)))


def test_gaussian_hmm_refuses_a_range_whose_square_would_vanish():
    spec = specify(kind="gaussian-hmm", standardize=False)
    with pytest.raises(SpecError, match=r"too small.*standardize = true"):
        advance(spec, Series.of(regimes_in_turn(1, 60) * 1e-170))


def test_the_note_reports_by_mean_and_forecasts_its_long_run_mean():
    values = regimes_in_turn(3, 360)
    result = advance(specify(preset="inflation-note", horizon=400), Series.of(values)).hindsight
    assert [row["level"] for row in result.regimes] == pytest.approx([-6, 0, 7], abs=0.4)
    assert [row["p_current"] for row in result.regimes] == pytest.approx([1, 0, 0], abs=0.01)
    # Simulated means would wander by a tenth from one horizon to the next.
    means = result.forecast["mean"]
    assert (np.diff(means[:20]) > 0).all()
    assert np.ptp(means[-100:]) < 1e-3


def test_a_preset_with_another_kind_has_that_kinds_regimes():
    assert specify(preset="song2012", kind="markov-switching").regimes == 3


@pytest.mark.long
@pytest.mark.parametrize("regimes", [3, 12])
def test_structural_breaks_match_the_exact_recursion_on_real_data(inflation, regimes):
    values = inflation[:120]
    design = np.column_stack([np.ones(119), values[:-1]])
    evidence, counts = break_model(design, values[1:], regimes)
    keys = {"preset": "song2012", "kind": "structural-break", "regimes": regimes, "lags": 1}
    runs = [advance(specify(**keys, seed=n, particles=1000), Series.of(values)) for n in range(8)]
    found = np.array([(run.log_evidence, run.filtered["expected_regimes"][-1]) for run in runs])
    exact = evidence, counts @ np.arange(1, regimes + 1)
    assert (np.abs(found.mean(axis=0) - exact) < 5 * stats.sem(found) + 0.01).all()
    assert stats.sem(found).max() < 0.3


@pytest.mark.long
@pytest.mark.parametrize(
    ("kind", "regimes"),
    [("markov-switching", 3), ("structural-break", 3), ("gaussian-hmm", 2), ("mchmm", 2)],
)
def test_the_filter_and_the_chains_agree_on_real_data(inflation, kind, regimes):
    """With three regimes the last two have several modes here, which short runs weigh ill."""
    series = Series.of(inflation)
    keys = {"kind": kind, "lags": 0, "regimes": regimes, "particles": 500}

    def figures(hindsight):
        changes = hindsight.smoothed["p_change"]
        return [*changes[:200].reshape(4, 50).sum(axis=1), hindsight.forecast["mean"][3]]

    specs, settings = [specify(**keys, seed=n) for n in range(8)], {"burn": 1000, "thin": 4}
    filters = [figures(advance(spec, series).hindsight) for spec in specs]
    chains = [
        figures(estimate(spec, series, "blocked", sweeps=5000, **settings).hindsight)
        for spec in specs
    ]
    error = np.hypot(stats.sem(filters), stats.sem(chains))
    assert (np.abs(np.mean(filters, axis=0) - np.mean(chains, axis=0)) < 5 * error + 0.01).all()
    assert error.max() < 0.3


def test_mchmm_does_not_blend_regimes_whose_order_is_in_doubt():
    values = regimes_in_turn(2, 240)
    values[:2] = np.nan
    spec = specify(kind="mchmm", lags=0, regimes=2, particles=400)
    # So long a gap hides which regime came first.
    series = Series.of(np.concatenate([np.full(150, np.nan), values]))
    rows = advance(spec, series).hindsight.regimes
    assert sorted(row["level"] for row in rows) == pytest.approx([0, 7], abs=0.4)
    assert sorted(row["p_current"] for row in rows) == pytest.approx([0, 1], abs=0.01)
