import numpy as np
import pytest

from service.inputs.conversion import own_calendar, to_column
from service.sources import Release
from service.timing.periods import Calendar, Frequency

# The third is a Sunday.
DAYS = np.array(["2020-01-09", "2020-01-30", "2020-03-15", "2020-05-07"], "datetime64[D]")
CHANGES = Release(DAYS, np.array([1, 2, 3, 4.0]))


@pytest.mark.parametrize(
    ("frequency", "expected"),
    [
        ("daily", {"2020-01-09": 1, "2020-01-30": 2, "2020-03-15": 3, "2020-05-07": 4}),
        ("business-daily", {"2020-01-09": 1, "2020-01-30": 2, "2020-03-16": 3, "2020-05-07": 4}),
        ("monthly", {"2020-01": 2, "2020-03": 3, "2020-05": 4}),
    ],
)
def test_a_period_takes_the_last_change_within_it(frequency, expected):
    calendar = Calendar(Frequency(frequency))
    column = to_column("x", CHANGES, own_calendar("x", CHANGES, calendar.frequency), calendar)
    known = np.flatnonzero(~np.isnan(column.values))
    assert {calendar.label(column.first + i): column.values[i] for i in known} == expected
