"""Sheets that hold more than one table, or more than one column of dates."""

from datetime import date

import pytest

from service.errors import InputError
from service.sources import ReadOptions
from service.sources.tables import list_series
from tests.support.advice import advised
from tests.support.releases import by_period, values_of
from tests.support.workbooks import xls

ROWS = "".join(f"2020-0{month}-28,{month},2021-0{month}-28,1{month}\n" for month in (1, 2, 3))
LEFT, RIGHT = (
    {"2020-01": 1, "2020-02": 2, "2020-03": 3},
    {"2021-01": 11, "2021-02": 12, "2021-03": 13},
)


@pytest.mark.parametrize(
    "header", ["Date,a,Date,b", "Date,a,Date.1,b", "a date,a,b date,b", ",a,,b"]
)
@pytest.mark.parametrize("options", [{}, {"date_column": "1"}, {"date_column": "3"}])
def test_each_series_has_its_own_dates(read, header, options):
    found = [by_period(read(f"{header}\n{ROWS}", name, **options)) for name in "ab"]
    assert found == [LEFT, RIGHT]


def test_an_unlike_date_column_is_asked_about_for_the_values_after_it(read):
    text = f"Date,a,Stichtag,b\n{ROWS}"
    assert by_period(read(text, "a")) == LEFT
    with pytest.raises(InputError, match="several date columns") as error:
        read(text, "b")
    assert [by_period(read(text, n, **advised(str(error.value)))) for n in "ab"] == [LEFT, RIGHT]


def test_release_days_date_no_values(read):
    assert list(by_period(read(f"Date,a,Release date,b\n{ROWS}", "b"))) == list(LEFT)


def test_the_longer_of_two_series_keeps_its_end(read):
    text = "Date,a,Date,b\n" + ROWS.replace("2021", "2020") + ",,2020-04-28,14\n"
    assert values_of(read(text, "b")) == [11, 12, 13, 14]


def test_the_last_of_many_tables(read):
    header = ",".join(f"Date,s{table}" for table in range(70))
    rows = (",".join(f"{1950 + table}-0{m}-28,{m}" for table in range(70)) for m in (1, 2, 3))
    assert min(by_period(read("\n".join([header, *rows, ""]), "s69"))) == "2019-01"


def test_wide_tables_one_above_the_other(read):
    text = "Land,1990,1991,1992\nAlba,1,2,3\n\nLand,2001,2002,2003\nBorea,4,5,6\n"
    assert by_period(read(text, "Borea")) == {"2001": 4, "2002": 5, "2003": 6}


def test_a_sheet_that_lists_the_series_holds_none():
    starts = [date(2019, month, 1) for month in (3, 6, 9)]
    index = [("Series ID", "Series Start", "No. Obs."), *zip("ABC", starts, (3, 2, 1), strict=True)]
    data = [
        ("Series Start", *starts),
        ("Series ID", *"ABC"),
        *((day, *[1.5] * count) for count, day in enumerate(starts, 1)),
        (date(2019, 12, 1), 1, 2, 3),
    ]
    assert list_series(xls({"Index": index, "Data": data}), ReadOptions()) == ["A", "B", "C"]


def test_a_merged_heading_names_all_the_columns_under_it(read):
    text = "Month,North,,South,\n,All,Small,All,Small\n2020-01,1,2,3,4\n2020-02,1,2,3,5\n"
    assert values_of(read(text, "South,Small")) == values_of(read(text, "column 5")) == [4, 5]


def test_codes_that_name_series_are_not_months(read):
    rows = (f"{year},M{stock},{stock}\n" for year in range(2000, 2005) for stock in (1, 2, 3))
    assert values_of(read("year,stock,x\n" + "".join(rows), "M2")) == [2] * 5


def test_a_long_tables_months_are_no_header(read):
    rows = (f"{2000 + n // 12},{n % 12 + 1},{1990 + n}\n" for n in range(24))
    assert values_of(read("Year,Month,x\n" + "".join(rows))) == list(range(1990, 2014))
