from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.errors import InputError
from service.timing.periods import Calendar, Frequency, infer_frequency, parse_label


def days(*texts):
    return np.array(texts, dtype="datetime64[D]")


@pytest.mark.parametrize(
    ("frequency", "label", "following"),
    [
        ("annual", "2020", "2021"),
        ("semiannual", "2020H1", "2020H2"),
        ("quarterly", "2020Q1", "2020Q2"),
        ("monthly", "2020-03", "2020-04"),
        ("weekly", "2020-03-06", "2020-03-13"),
        ("business-daily", "2020-03-06", "2020-03-09"),
        ("daily", "2020-03-06", "2020-03-07"),
    ],
)
def test_labels(frequency, label, following):
    calendar = Calendar(Frequency(frequency))
    number = calendar.number(date(2020, 3, 6))
    assert (calendar.label(number), calendar.label(number + 1)) == (label, following)


@given(st.sampled_from(Frequency), st.integers(0, 6), st.dates(date(1600, 1, 1), date(2900, 1, 1)))
def test_numbers_dates_and_labels_agree(frequency, weekday, day):
    calendar = Calendar(frequency, weekday)
    number = calendar.number(day)
    first, last = parse_label(calendar.label(number))
    assert first == calendar.date(number) < calendar.date(number + 1)
    assert calendar.number(first) == calendar.number(last) == number


@given(st.sampled_from(Frequency), st.integers(-50, 50), st.integers(0, 1000))
def test_frequency_is_inferred_across_scattered_gaps(frequency, start, seed):
    numbers = np.arange(start, start + 100)[np.random.default_rng(seed).random(100) > 0.4]
    assert infer_frequency(Calendar(frequency).dates(numbers)) is frequency


def test_month_ends_are_months():
    assert infer_frequency(days("2020-01-31", "2020-02-28", "2020-03-31")) is Frequency.MONTHLY


def test_a_week_keeps_its_own_day_though_holidays_move_it():
    dates = days("2020-11-12", "2020-11-19", "2020-11-25", "2020-12-04", "2020-12-10")
    calendar = Calendar.of(dates)
    numbers = calendar.own_numbers(dates)
    assert np.diff(numbers).tolist() == [1, 1, 1, 1]
    assert calendar.label(numbers[2]) == "2020-11-26"


@pytest.mark.parametrize("text", ["2020Q5", "2020-13", "2021-02-29", "soon", "0000", ""])
def test_a_bad_label_is_refused(text):
    with pytest.raises(InputError, match="not a period"):
        parse_label(text)


@pytest.mark.parametrize(
    ("steps", "frequency"),
    [
        ([28, 7, 63, 14, 35, 21, 91, 7, 42, 14], "business-daily"),
        ([42, 49, 42, 56, 42, 42, 49, 49], "business-daily"),
        ([200, 130, 410, 95, 260, 171], "daily"),
        ([14, 17, 14, 15, 14, 17, 14, 16], "daily"),
        ([14] * 8, "weekly"),
        ([28, 35, 28, 28, 35, 63, 28, 35], "monthly"),
        ([31, 29, 122, 184, 59, 61], "monthly"),
    ],
)
def test_dates_without_a_rhythm_are_days(steps, frequency):
    assert infer_frequency(np.datetime64("2020-01-02") + np.cumsum([0, *steps])) == frequency
