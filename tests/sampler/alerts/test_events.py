"""What is raised and how it is described. Rates and delays are measured in `benchmarks`."""

from itertools import groupby

import numpy as np
import pytest
from scipy.signal import lfilter

from sampler.alerts import outlook
from sampler.alerts.events import ParticleBeliefs
from sampler.online.filtering import advance
from sampler.series import Series
from sampler.settings.keys import ModelKeys
from sampler.settings.spec import resolve

SEASON = 3 * (np.arange(240) % 12 == 0) - 2 * (np.arange(240) % 12 == 5)


def noise(length, seed=0, persistence=0.0):
    return lfilter([1], [1, -persistence], np.random.default_rng(seed).standard_normal(length))


def run(values, sensitivity="medium", **keys):
    spec = resolve(ModelKeys(particles=200, **keys), 12, sensitivity=sensitivity)
    return advance(spec, Series.of(values))


def events(result, kind, start=0):
    return [event for event in result.events if event.kind == kind and event.index >= start]


@pytest.mark.parametrize("lags", [0, 1, 3])
@pytest.mark.parametrize("step", [5, -20, 1000])
def test_a_step_is_raised_once_and_put_down_to_the_level(step, lags):
    values = 2 + noise(150) + step * (np.arange(150) >= 100)
    (shift,) = events(run(values, lags=lags), "shift", 90)

    assert shift.since == 100
    assert shift.index <= 104
    assert shift.changed[0] == shift.outlook.measure == "level"
    assert shift.before.level == pytest.approx(2, abs=0.5)
    assert shift.outlook.was == pytest.approx(values[64:100].mean())
    assert shift.outlook.q10 < shift.outlook.expected < shift.outlook.q90
    assert shift.resembles is None
    if abs(step) < 100:
        assert shift.outlook.expected == pytest.approx(2 + step, abs=abs(step) / 3)


def test_ruling_claims_out_on_few_futures_saves_draws_and_changes_no_shift(monkeypatch):
    # A halved deviation stays in view for years, and is too small a fall to matter.
    values = noise(600) * np.repeat([1, 0.5, 2, 1, 1], 120) + 3 * (np.arange(600) >= 480)
    drawn, futures = [], ParticleBeliefs.futures
    monkeypatch.setattr(
        ParticleBeliefs, "futures", lambda self, draws: drawn.append(draws) or futures(self, draws)
    )
    staged, staged_draws = events(run(values), "shift"), sum(drawn)
    drawn.clear()
    monkeypatch.setattr(outlook, "DRAWS", outlook.DRAWS[-1:])

    assert len(staged) >= 2
    assert staged == events(run(values), "shift")
    assert staged_draws < sum(drawn) / 2


def test_one_huge_step_does_not_hide_the_next():
    values = np.repeat([2, -18, 40], [48, 48, 8]) + noise(104)
    assert [shift.since for shift in events(run(values, lags=1), "shift")] == [48, 96]


@pytest.mark.parametrize("lags", [0, 3])
def test_a_small_shift_does_not_hide_a_large_one_that_follows_at_once(lags):
    values = np.repeat([0, 4, 40], [100, 4, 12]) + noise(116, 1)
    assert [shift.since for shift in events(run(values, lags=lags), "shift", 90)] == [100, 104]


@pytest.mark.parametrize("factor", [5, 0.1])
def test_a_change_in_volatility_is_named(factor):
    values = noise(160, seed=1) * np.where(np.arange(160) >= 120, factor, 1)
    shift = events(run(values), "shift", 120)[0]
    assert (shift.changed[0], shift.outlook.measure) == ("volatility", "move")
    assert (shift.outlook.expected > shift.outlook.was) == (factor > 1)
    assert (shift.after.volatility > shift.before.volatility) == (factor > 1)


def test_a_return_resembles_the_earlier_span_and_gets_its_id():
    result = run(np.repeat([0, 9, 0], [80, 60, 30]) + noise(170))
    away, back = events(result, "shift", 70)
    ids = dict(zip(result.filtered["index"], result.filtered["regime"], strict=True))

    assert (away.since, back.since) == (80, 140)
    assert back.resembles == pytest.approx((3, 79), abs=3)
    assert ids[70] == ids[169] != ids[130]
    assert result.filtered["regime_age"][-1] == 29
    assert result.filtered["p_regime"][-1] > 0.8
    assert result.hindsight.smoothed["p_switch"][140 - 3] > 0.8


@pytest.mark.parametrize("persistence", [0, 0.5])
def test_a_lone_outlier_is_a_surprise_and_seldom_a_shift(persistence):
    shifts = 0
    for seed in range(12):
        result = run(noise(130, seed, persistence) + 8 * (np.arange(130) == 110))
        assert 110 in [event.index for event in events(result, "surprise")]
        shifts += bool(events(result, "shift", 110))
    # At the promised 15% at most, more than four of twelve has a chance of 2%.
    assert shifts <= 4


STABLE = {
    "skewed": lambda seed: np.exp(noise(240, seed)),
    "spikes": lambda seed: (noise(240, seed) > 1.65) * (500 + 30 * noise(240, seed + 99)),
    "rounded": lambda seed: np.round(0.4 * noise(240, seed)),
    "seasonal": lambda seed: 2 * SEASON + noise(240, seed),
    "seasonal trend": lambda seed: 2 * SEASON + np.cumsum(1 + 0.3 * noise(240, seed)),
}


@pytest.mark.parametrize("make", STABLE.values(), ids=STABLE)
def test_stable_series_of_any_shape_stay_quiet(make):
    # At the promised 5 per 1,000 at most, more than ten in 1,000 periods has a chance of 1%.
    assert sum(len(events(run(make(seed)), "shift")) for seed in range(5)) <= 10


@pytest.mark.parametrize(("rate", "size"), [(0.6, 500), (0.15, 3000)], ids=["rate", "size"])
def test_spikes_that_come_more_often_or_larger_are_a_shift(rate, size):
    rng, later = np.random.default_rng(0), np.arange(190) >= 150
    spikes = rng.random(190) < np.where(later, rate, 0.15)
    result = run(spikes * np.where(later, size, 500) * rng.normal(1, 0.06, 190))
    outlook = events(result, "shift", 150)[0].outlook
    assert outlook.expected > outlook.was


def test_a_new_slope_is_a_shift_though_level_and_move_stay():
    regressor = noise(160, 1)
    values = np.where(np.arange(160) < 120, 2, -2) * regressor + 0.5 * noise(160)
    spec = resolve(ModelKeys(particles=200, lags=0), 12, regressors=1)
    shift = events(advance(spec, Series(values, regressor[:, None])), "shift", 100)[0]
    assert shift.since == pytest.approx(120, abs=2)


@pytest.mark.parametrize("seed", range(4))
def test_the_regimes_shown_last_and_end_in_the_present_one(seed):
    values = np.repeat([0, 5, 0], [60, 40, 20]) + np.random.default_rng(seed).standard_t(2, 120)
    for end in (61, 63, 102, 120):
        result = run(values[:end])
        shown = result.hindsight.smoothed["regime"]
        assert shown[-1] == result.filtered["regime"][-1]
        assert min(len(list(spell)) for _, spell in groupby(shown)) >= 3


def test_the_warm_up_raises_nothing():
    result = run(np.repeat([0, 30], [20, 40]) + noise(60), warmup=40)
    assert result.filtered["warmup"].sum() == 40
    assert result.events == []


def test_a_higher_sensitivity_is_sooner():
    values = noise(160, seed=2) + 1.5 * (np.arange(160) >= 120)
    low, high = (events(run(values, each), "shift", 120)[0].index for each in ("low", "high"))
    assert high < low


@pytest.mark.parametrize(
    ("values", "concern", "remedy"),
    [
        (SEASON + noise(240), "seasonal", "model.seasonal = true"),
        (100 + np.cumsum(0.5 + noise(240)), "trending", "auto(x)"),
        (np.where(np.arange(240) % 3, np.nan, noise(240)), "sparse", "carry(x)"),
        (np.sign(noise(240)), "miscalibrated", "tied values"),
    ],
    ids=["seasonal", "trending", "sparse", "miscalibrated"],
)
def test_a_poor_fit_is_named_with_its_remedy(values, concern, remedy):
    found = run(values, seasonal=False).concerns
    assert remedy in {each.kind: each.message for each in found}[concern]


def test_a_shock_that_few_particles_explain_is_a_concern_until_it_has_passed():
    values = noise(110) + 1e5 * (np.arange(110) == 100)
    spec = resolve(ModelKeys(preset="song2012", particles=500), 12)
    at_once, later = (advance(spec, Series.of(values[:end])).concerns for end in (101, 110))
    assert [each.kind for each in at_once] == ["degenerate"]
    assert later == []


@pytest.mark.parametrize("persistence", [0, 0.5, 0.9])
def test_a_good_fit_raises_no_concern(persistence):
    assert run(noise(240, 5, persistence)).concerns == []
