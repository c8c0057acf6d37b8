import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sampler.online.filtering import advance
from sampler.preparation.cycles import cycles
from sampler.preparation.data import Data
from sampler.series import Series, Signal
from sampler.settings.keys import ModelKeys
from sampler.settings.spec import resolve

MONTHS = np.array([4.0, -3, 0, 1, 5, -2, -6, 2, 0, 3, -5, 1])


def noise(length, seed=0):
    return np.random.default_rng(seed).standard_normal(length)


def season_of(values, per_year=12, first_day=None, regressors=None, **keys):
    table = np.empty((len(values), 0)) if regressors is None else regressors
    spec = resolve(ModelKeys(**keys), per_year, table.shape[1])
    return Data(spec, Series(values, table, first_day=first_day)).season[: len(values)]


def share_missed(found, true):
    """Of the season's deviation, over the last third."""
    late = slice(2 * len(true) // 3, None)
    return np.std(found[late] - true[late]) / np.std(true[late])


def days(first, count, week):
    mask = "1" * week + "0" * (7 - week)
    return np.busday_offset(first, np.arange(count), weekmask=mask)


@pytest.mark.parametrize(
    "beneath",
    [noise(240), 100 + np.cumsum(3 + noise(240)), noise(240) + 30 * (np.arange(240) == 100)],
    ids=["noise", "a steep trend", "an outlier"],
)
def test_the_months_are_found(beneath):
    true = np.resize(MONTHS, 240)
    assert share_missed(season_of(beneath + true), true) < 0.15


def test_a_season_may_drift_and_may_end():
    growing = np.resize(MONTHS, 360) * np.linspace(0.5, 2, 360)
    assert share_missed(season_of(growing + noise(360)), growing) < 0.2
    ended = np.resize(MONTHS, 360) * (np.arange(360) < 180)
    assert np.abs(season_of(ended + noise(360))[-60:]).max() < 0.5


def test_quarters_and_years_of_52_or_53_weeks_are_found():
    quarters = np.resize([3.0, -1, 2, -4], 100)
    assert share_missed(season_of(quarters + noise(100), 4), quarters) < 0.2
    # Over forty years, a cycle of 52 weeks would slip by seven.
    turns = np.arange(2100) * 7 / 365.2425
    weeks = 3 * np.sin(2 * np.pi * turns) + 2 * np.cos(10 * np.pi * turns)
    assert share_missed(season_of(weeks + noise(2100), 52), weeks) < 0.15


@pytest.mark.parametrize(("week", "per_year"), [(5, 260), (7, 365)])
def test_daily_data_have_three_cycles(week, per_year):
    dates = days("2001-01-10", 6 * per_year + 1, week)
    month_ends = np.diff(dates.astype("datetime64[M]")).astype(float)
    dates = dates[:-1]
    weekdays = (dates.astype(int) % 7 == 1) * 3.0
    true = weekdays + 8 * month_ends + 2 * np.sin(dates.astype(int) * 2 * np.pi / 365.2425)
    found = season_of(true + noise(len(true)), per_year, dates[0])
    assert share_missed(found, true) < 0.25


def test_each_day_of_a_month_has_its_own_place_on_the_ring():
    month = cycles(365, np.datetime64("2023-02-01"), 59)[1]
    for places in (month.places[:28], month.places[28:]):
        assert (places[0], places[-1]) == (0, month.knots - 1)
        assert (np.diff(places) > 0).all()


def test_a_series_without_a_season_is_mostly_left_exactly_as_it_is():
    figures = np.array([season_of(noise(300, seed)) for seed in range(20)])
    assert np.mean(figures == 0) > 0.9
    assert np.std(figures) < 0.05


@pytest.mark.parametrize("place", [0, 1, 3, 20, 37])
def test_a_typo_in_the_warm_up_makes_no_season(place):
    assert np.abs(season_of(noise(240) + 100 * (np.arange(240) == place))).max() < 1


def test_a_regressors_season_is_not_taken_from_the_series():
    regressor = np.resize(MONTHS, 240) + noise(240, 1)
    assert np.std(season_of(2 * regressor + noise(240), regressors=regressor[:, None])) < 0.1


def test_the_key_turns_it_off_or_forces_it():
    values = np.resize(MONTHS, 120) + noise(120)
    assert not season_of(values, seasonal=False).any()
    assert not season_of(values, preset="song2012").any()
    assert season_of(values, preset="song2012", seasonal=True)[24:].all()
    assert season_of(noise(120), seasonal=True).all()


@settings(max_examples=15)
@given(st.sampled_from([4, 12, 52, 260]), st.integers(45, 299), st.integers(0, 99))
def test_a_figure_does_not_depend_on_its_own_value_or_later_ones(per_year, cut, seed):
    values = 3 * np.sin(np.arange(300) * 2 * np.pi / min(per_year, 5)) + noise(300, seed)
    values[np.arange(300) % 47 == 46] = np.nan
    other, day = np.append(values[:cut], 99.0), np.datetime64("2001-01-10")
    assert (season_of(other, per_year, day) == season_of(values, per_year, day)[: cut + 1]).all()


def test_scores_and_forecasts_are_of_the_published_values_and_levels_are_not():
    spec = resolve(ModelKeys(particles=100), 12)
    values = 10 + np.resize(MONTHS, 120) + noise(120)
    result = advance(spec, Series.of(values))
    adjusted = Series.of(values - result.hindsight.season)
    plain = advance(resolve(ModelKeys(particles=100, seasonal=False), 12), adjusted)

    for name in ("log_score", "level", "p_change"):
        assert result.filtered[name] == pytest.approx(plain.filtered[name], abs=1e-6, nan_ok=True)
    shown = result.filtered["forecast_mean"] - plain.filtered["forecast_mean"]
    assert shown == pytest.approx(result.filtered["seasonal"], abs=1e-6)
    assert result.hindsight.forecast["q50"] == pytest.approx(10 + MONTHS, abs=1.3)
    signalled = advance(spec, Series.of(values), signal=Signal(14.5, 0.0))
    assert signalled.hindsight.forecast["q50"][0] == pytest.approx(14.5)
    assert signalled.nowcast["p_change"] < 0.1
