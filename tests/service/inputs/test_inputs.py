import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sampler.errors import TooShortError
from sampler.series import Signal
from service.errors import InputError
from service.inputs.assembly import build_inputs
from service.settings import Monitor
from service.sources import Release

NAN = np.nan


def release(values, start="2000-01-01", step="MS"):
    dates = pd.date_range(start, periods=len(values), freq=step).to_numpy().astype("datetime64[D]")
    return Release(dates, np.array(values, dtype=float))


def build(releases, lags=0, **keys):
    releases = releases if isinstance(releases, dict) else {"x": releases}
    inputs = dict.fromkeys(releases, "file:data.csv")
    return build_inputs(Monitor(name="m", inputs=inputs, model={"lags": lags}, **keys), releases)


def by_period(inputs):
    values = inputs.series.values
    return {inputs.label(i): None if np.isnan(value) else value for i, value in enumerate(values)}


def test_an_absent_row_is_a_gap_and_blank_ends_are_not_released():
    full = release([NAN, 1, 2, 3, 4, 5, NAN])
    kept = np.arange(7) != 3
    inputs = build(Release(full.dates[kept], full.values[kept]))
    assert by_period(inputs) == {
        **{"2000-02": 1, "2000-03": 2, "2000-04": None, "2000-05": 4, "2000-06": 5}
    }


def test_only_complete_quarters_are_averaged():
    months = release([9, 9, 1, 2, 3, 4, NAN, 6, 7, 8, 9, 9, 9], "2000-02-01")
    quarters = by_period(build(months, frequency="quarterly"))
    assert quarters == {"2000Q2": 2, "2000Q3": None, "2000Q4": 8}


def test_holidays_do_not_spoil_a_month_of_business_days():
    days = release([NAN] + [1] * 22 + [2] * 10 + [NAN] + [2] * 9 + [3] * 21, "2001-01-01", "B")
    assert str(days.dates[-1]) == "2001-03-29"
    assert by_period(build(days, frequency="monthly")) == {"2001-01": 1, "2001-02": 2}


def test_a_month_that_ends_on_a_weekend_is_complete_on_its_last_friday():
    days = release([3] * 22, "2001-03-01", "B")
    assert by_period(build(days, frequency="monthly")) == {"2001-03": 3}


@pytest.mark.parametrize(
    ("step", "frequency", "rule"),
    [
        ("D", "weekly", "W-FRI"),
        ("B", "weekly", "W-FRI"),
        ("B", "quarterly", "QS"),
        ("W-SAT", "monthly", "MS"),
        ("QS", "annual", "YS"),
    ],
)
@given(offset=st.integers(0, 400), length=st.integers(200, 300), cut=st.integers(1, 60))
def test_means_are_those_of_pandas_and_never_change_as_data_arrive(
    step, frequency, rule, offset, length, cut
):
    start = np.datetime64("1965-01-01") + offset
    values = np.random.default_rng(length).normal(size=length)
    whole = release(values, start, step)
    inputs = build(whole, frequency=frequency)
    expected = pd.Series(values, pd.DatetimeIndex(whole.dates)).resample(rule).mean()
    assert len(expected) - 2 <= len(inputs.series)
    assert_allclose(inputs.series.values, expected[inputs.dates(range(len(inputs.series)))])

    earlier = build(release(values[:-cut], start, step), frequency=frequency)
    assert earlier.series.digest(len(earlier.series)) == inputs.series.digest(len(earlier.series))


def test_the_coarsest_input_sets_the_frequency():
    inputs = build({"a": release(range(9)), "b": release([1, 1], step="QS")}, target="a - b")
    assert by_period(inputs) == {"2000Q1": 0, "2000Q2": 3}


def test_a_coarse_input_cannot_fill_finer_periods():
    with pytest.raises(InputError, match=r'x is quarterly.*"quarterly" or coarser'):
        build(release([1, 2, 3], step="QS"), frequency="monthly")


def test_a_period_waits_for_its_slowest_input_and_for_its_leads():
    releases = {"bill": release([5, 6, 7, 8]), "cpi": release([1, 2, 4])}
    assert by_period(build(releases, target="bill - lead(cpi)")) == {"2000-01": 3, "2000-02": 2}


def test_earlier_data_supply_the_lags():
    inputs = build(release(range(24)), lags=2, start="2000Q3", end="2000")
    assert (inputs.label(2), inputs.label(len(inputs.series) - 1)) == ("2000-07", "2000-12")
    assert_array_equal(inputs.series.values, range(4, 12))


def test_without_earlier_data_the_first_values_become_the_lags():
    assert build(release(range(24)), lags=2, start="1990").label(2) == "2000-03"


def test_a_start_on_a_weekend_means_monday():
    assert build(release(range(20), "2001-01-01", "B"), start="2001-01-06").label(0) == "2001-01-08"


def test_start_and_end_leave_out_values_that_have_no_log():
    inputs = build(
        release([1, -1, 1, 1, 1, 0]), lags=2, target="growth(x)", start="2000-04", end="2000-05"
    )
    assert by_period(inputs) == {"2000-04": 0, "2000-05": 0}


def test_known_future_regressors_follow_the_values():
    inputs = build(
        {"x": release([1, 2, 3, 4]), "z": release([5, 6, 7, 8])}, regressors=["lag(z, 2)"]
    )
    assert by_period(inputs) == {"2000-03": 3, "2000-04": 4}
    assert_array_equal(inputs.series.regressors[:, 0], [5, 6, 7, 8])


def test_lags_may_come_from_before_the_regressors():
    releases = {"x": release(range(6)), "z": release([7, 8, 9], "2000-04-01")}
    inputs = build(releases, lags=2, regressors=["z"])
    assert inputs.label(2) == "2000-04"
    assert_array_equal(inputs.series.regressors[2:, 0], [7, 8, 9])


@pytest.mark.parametrize(("early", "signal"), [([1, 2, 3, 9], Signal(18, 3)), ([1, 2, 3], None)])
def test_a_signal_reads_the_period_after_the_last(early, signal):
    inputs = build({"x": release([1, 2, 3]), "e": release(early)}, signal="2 * e", signal_noise=3)
    assert (len(inputs.series), inputs.signal) == (3, signal)


@pytest.mark.parametrize(
    ("values", "keys"),
    [([1], {"target": "diff(x)"}), ([NAN, NAN], {}), ([1, 2], {"start": "2010"}), ([], {})],
)
def test_nothing_to_model_is_too_short(values, keys):
    with pytest.raises(TooShortError):
        build(release(values), **keys)


def test_a_mistyped_year_meets_the_limit_on_length():
    dates = np.array(["2000-01-01", "2000-01-02", "2000-01-03", "9000-01-04"], "datetime64[D]")
    with pytest.raises(InputError, match=r"9000-01-04.*limit is 200,000"):
        build(Release(dates, np.ones(4)))


@pytest.mark.parametrize("target", ["lag(x, 9000)", "lead(x, 9000)"])
def test_a_lag_cannot_leave_the_calendar(target):
    with pytest.raises(InputError, match="years 1 to 9999"):
        build(release([1, 2, 3], step="YS"), target=target)


def test_carry_holds_a_listed_value_until_the_next_and_while_other_inputs_go_on():
    changes = release([5, NAN, NAN, 4.75, NAN, 5])
    assert build(changes, target="carry(x)").series.values.tolist() == [5, 5, 5, 4.75, 4.75, 5]
    late = build(changes, target="diff(carry(x))", start="2000-03")
    assert late.series.values.tolist() == [0, -0.25, 0, 0.25]
    both = build({"rate": changes, "y": release(np.ones(8))}, target="carry(rate) + y")
    assert both.series.values[-3:].tolist() == [6, 6, 6]


def test_auto_chooses_on_the_modelled_periods_and_says_what():
    index = release(np.append(100 * 1.005 ** np.arange(240), 330 + np.sin(np.arange(60.0) ** 2)))
    assert build(index, target="auto(x)").target == "growth(x)"
    assert build(index, target="auto(x)", start="2020").target == "x"


@pytest.mark.parametrize(
    ("target", "step"),
    [
        ("x", lambda x: 1),
        ("diff(x) / 4", lambda x: 0.25),
        ("3 * lag(x, 0) + 0.123", lambda x: 3),
        ("100 * log(x)", lambda x: 100 / x),
        ("growth(x)", lambda x: 1200 / x),
        ("growth(x, 12)", lambda x: 100 / x),
    ],
)
def test_the_last_digit_is_carried_through_the_target_as_it_changes(target, step):
    exact = 30 * np.exp(np.cumsum(np.random.default_rng(0).uniform(0.005, 0.02, 120)))
    values = np.append(exact[:60].round(1), exact[60:].round(3))
    found = build(release(values), target=target).series.resolution
    assert found[-70] == pytest.approx(0.1 * step(values[-70]))
    assert found[-1] == pytest.approx(0.001 * step(values[-1]))


def test_a_rate_that_rests_on_a_round_number_keeps_its_digits():
    values = np.repeat([4.25, 4.5, 5, 0], [2, 2, 30, 30])
    assert set(build(release(values)).series.resolution) == {0.01}


@given(st.integers(20, 79), st.sampled_from(["growth(x)", "carry(x)", "x / lag(x)"]))
def test_later_values_do_not_change_an_earlier_resolution(cut, target):
    values = np.random.default_rng(cut).uniform(1, 9, 80).round(cut % 3)
    short, whole = (build(release(part), target=target).series for part in (values[:cut], values))
    assert short.digest(len(short)) == whole.digest(len(short))
