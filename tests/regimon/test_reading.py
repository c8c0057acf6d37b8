"""Whatever form pandas holds a series in, the same dates and values come out."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regimon.reading import Frame
from service.errors import InputError
from service.sources import ReadOptions
from tests.support.desk import noise

MONTHS = pd.date_range("2000-01", periods=24, freq="MS")
SERIES = pd.Series(noise(24), MONTHS).mask(MONTHS == "2000-06")
VALUES = SERIES.to_numpy()


def read(data, column=None, **options):
    options = ReadOptions(**options)
    return Frame(data, options.date_column).columns().read(column, options)


def changed(position, value):
    return SERIES.mask(np.arange(24) == position, value)


SAME = {
    "periods": SERIES.to_period(),
    "month ends": SERIES.set_axis(MONTHS + pd.offsets.MonthEnd()),
    "east of UTC": SERIES.tz_localize("Asia/Tokyo"),
    "late, west of UTC": SERIES.set_axis(
        MONTHS + pd.offsets.MonthEnd() + pd.Timedelta(hours=23)
    ).tz_localize("America/New_York"),
    "shuffled": SERIES.sample(frac=1, random_state=0),
    "Python's dates": SERIES.set_axis(MONTHS.date),
    "dates as text": SERIES.set_axis(MONTHS.strftime("%d/%m/%Y")),
    "float32": SERIES.astype("float32"),
    "nullable": SERIES.astype("Float64"),
    "numbers as text": SERIES.astype(str),
    "named like a date": SERIES.rename("date"),
    "a column of times": pd.DataFrame({"v": VALUES, "when": MONTHS, "note": "final"}),
    "a column of periods": pd.DataFrame({"when": MONTHS.to_period(), "v": VALUES}),
    "a column of text": pd.DataFrame({"observation_date": MONTHS.astype(str), "v": VALUES}),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_reads_alike_and_is_left_as_it_was(form):
    before = SAME[form].copy()
    release = read(SAME[form])
    assert release.frequency == "monthly"
    np.testing.assert_array_equal(release.dates, MONTHS.to_numpy())
    np.testing.assert_array_equal(release.values, VALUES)
    assert SAME[form].equals(before)


@settings(max_examples=40)
@given(st.lists(st.floats(1e-300, 1e30) | st.integers(0, 3000) | st.floats(-1, 1), min_size=3))
def test_no_digit_is_lost(numbers):
    series = pd.Series(numbers, pd.date_range("2000", periods=len(numbers)))
    assert read(series).values.tolist() == series.astype(float).tolist()


def test_the_options_of_a_file_apply():
    assert np.isnan(read(changed(3, -999), missing=-999).values[3])
    assert read(pd.concat([SERIES, SERIES[:1] + 1]), duplicates="last").values[0] == VALUES[0] + 1
    table = pd.DataFrame({"released": MONTHS.shift(1), "covers": MONTHS, "v": VALUES})
    assert read(table, date_column="covers").dates[0] == np.datetime64("2000-01-01")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (SERIES[:0], "the Series is empty"),
        (pd.Series(VALUES), "no dates. Give it a DatetimeIndex"),
        (SERIES.set_axis([*MONTHS[:-1], pd.NaT]), "no date at position 23"),
        (SERIES.set_axis(list("abcdefghijklmnopqrstuvwx")), "'a' is not a date. Convert"),
        (SERIES.rename("cpi") * np.nan, "cpi holds no numbers"),
        (changed(7, np.inf), "position 7: 'inf' is not a number"),
        (changed(3, -999), "position 3: -999 looks like a code"),
        (pd.concat([SERIES, SERIES[:1]]), "2000-01 is on position 0 and again on position 24"),
        (pd.concat({"a": SERIES, "b": SERIES}), "several levels"),
        (pd.DataFrame({"a": SERIES, "b": SERIES}), "Choose one, as in column='a'"),
        (pd.concat([SERIES.rename("a")] * 2, axis=1), "two columns called 'a'"),
        (pd.DataFrame({"a": MONTHS, "b": MONTHS, "v": VALUES}), "has dates in 'a' and 'b'"),
    ],
)
def test_what_cannot_be_read_is_named(data, message):
    with pytest.raises(InputError, match=message):
        read(data)
