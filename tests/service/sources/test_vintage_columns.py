from datetime import date

import numpy as np
import pandas as pd
import pytest

from service.errors import InputError
from service.sources import ReadOptions
from service.sources.tables import list_series, read_series, read_vintages
from tests.support import needs
from tests.support.releases import by_period, values_of

ROWS = ["1999:Q1,1,1.5,#N/A", "1999:Q2,2,2.5,2.5", "1999:Q3,#N/A,3,3.5", "1999:Q4,,,4"]
VINTAGES = {
    date(1999, 8, 15): {"1999Q1": 1, "1999Q2": 2},
    date(1999, 11, 15): {"1999Q1": 1.5, "1999Q2": 2.5, "1999Q3": 3},
    date(2000, 2, 15): {"1999Q2": 2.5, "1999Q3": 3.5, "1999Q4": 4},
}


def matrix(headings, rows=ROWS):
    return "\n".join([f"DATE,{headings}", *rows, ""]).encode()


def vintages(content, column=None):
    return {day: by_period(found) for day, found in read_vintages(content, column, ReadOptions())}


@pytest.mark.parametrize(
    "headings",
    [
        "OUT99Q3,OUT99Q4,OUT00Q1",
        "M299M8,M299M11,M200M2",
        "GDP_19990815,GDP_19991115,GDP_20000215",
        "GDP 1999-08-15,GDP 1999-11-15,GDP 2000-02-15",
        "1999-08-15,1999-11-15,2000-02-15",
        "15/08/1999,15/11/1999,15/02/2000",
        "Aug 1999,Nov 1999,Feb 2000",
    ],
)
def test_a_column_for_each_vintage(headings):
    content = matrix(headings)
    assert vintages(content) == VINTAGES
    assert values_of(read_series(content, None, ReadOptions())) == [None, 2.5, 3.5, 4]
    first = headings.split(",")[0]
    assert values_of(read_series(content, first, ReadOptions())) == [1, 2, None, None]


def test_a_row_for_each_vintage():
    rows = [line.split(",") for line in ["DATE,1999-08-15,1999-11-15,2000-02-15", *ROWS]]
    assert vintages("".join(",".join(row) + "\n" for row in zip(*rows, strict=True)).encode()) == (
        VINTAGES
    )


def test_the_vintages_of_several_series_go_by_their_names():
    content = matrix("A_20000215,B_20000215,B_19990815", ["1999Q1,1,2,3", "1999Q2,1,2,3"])
    with pytest.raises(InputError, match="vintages of 2 series: 'A', 'B'"):
        vintages(content)
    assert [found["1999Q1"] for found in vintages(content, "B").values()] == [3, 2]
    assert list_series(content, ReadOptions())[0] == "B"
    assert values_of(read_series(content, "B", ReadOptions())) == [2, 2]


def test_columns_that_reach_past_their_dates_are_vintages_only_when_asked_for():
    content = matrix("PLAN98Q1,PLAN98Q2,PLAN98Q3")
    with pytest.raises(InputError, match="3 series"):
        read_series(content, None, ReadOptions())
    assert len(vintages(content)) == 3


@pytest.mark.parametrize("open_end", [".", "", "#N/A", "9999-12-31", "2958465"])
def test_an_open_end_holds_for_good(open_end):
    content = (
        "period_start_date,X,realtime_start_date,realtime_end_date\n"
        "2019-01-01,1,2019-02-15,2019-03-14\n"
        f"2019-01-01,2,2019-03-15,{open_end}\n2019-02-01,3,2019-03-15,{open_end}\n"
    )
    assert list(vintages(content.encode()).values()) == [
        {"2019-01": 1},
        {"2019-01": 2, "2019-02": 3},
    ]


def test_the_philadelphia_feds_workbook():
    path = needs.data_file("vintages/core-pce-matrix.xlsx")
    frame = pd.read_excel(path, index_col=0)
    found = list(read_vintages(path.read_bytes(), None, ReadOptions()))
    assert (found[0][0], found[-1][0]) == (date(1996, 2, 15), date(2024, 2, 15))
    for (_, release), (_, column) in zip(found, frame.items(), strict=True):
        column = column.loc[column.first_valid_index() : column.last_valid_index()]
        assert list(by_period(release)) == [label.replace(":", "") for label in column.index]
        np.testing.assert_array_equal(release.values, column)
