from datetime import date

import pytest

from service.errors import InputError, RegimonError
from tests.support.advice import advised
from tests.support.releases import by_period, values_of
from tests.support.workbooks import Styled, edited, ods, xls, xlsx, zipped

every_format = pytest.mark.parametrize("write", [xlsx, xls, ods])


def annual(*values):
    return {"A": [("year", "x"), *enumerate(values, 2001)]}


def percents(*values, number_format="0.00%"):
    return [Styled(value, number_format) for value in values]


@every_format
def test_dates_numbers_text_and_errors(read, write):
    rows = [
        ("Output, by month",),
        (),
        (None, "date", "All goods", "Food"),
        (None, date(2020, 1, 31), 1.234, 1.234),
        (None, date(2020, 2, 29), 7, "#N/A"),
        (None, "2020-03-31", 7, "3"),
    ]
    content = write({"Notes": [("Made in 2021",)], "Data": rows})
    assert by_period(read(content, "Food")) == {"2020-01": 1.234, "2020-02": None, "2020-03": 3}
    assert values_of(read(zipped({"a.xls": content}), "All goods")) == [1.234, 7, 7]
    with pytest.raises(InputError, match="row 7 of sheet 'Data': 'soon' is not a number"):
        read(write({"Data": [*rows, (None, date(2020, 4, 30), 7, "soon")]}), "Food")


@every_format
def test_a_hidden_sheet_is_read_only_by_name(read, write):
    content = write(annual(1, 2) | {"Old": annual(3, 4)["A"]}, hidden=["Old"])
    assert (values_of(read(content)), values_of(read(content, sheet="old"))) == ([1, 2], [3, 4])


@every_format
def test_days_count_from_1904_where_the_workbook_says_so(read, write):
    days = [date(2020, month, 1) for month in (1, 2, 3)]
    for cells in (days, [(day - date(1904, 1, 1)).days for day in days]):
        content = write({"A": [("date", "x"), *((cell, 1.5) for cell in cells)]}, from_1904=True)
        assert list(by_period(read(content))) == ["2020-01", "2020-02", "2020-03"]


@pytest.mark.parametrize("write", [xlsx, xls])
@pytest.mark.parametrize(
    ("number_format", "shown"),
    [
        *((text, 3.5) for text in ("0%", r"0.00\ %", "0.##%", '0.0%" p.a."', "[Blue]%0.0;-0.0%")),
        *((text, 0.035) for text in ('0.0"%"', r"0.0\%", "0.0_%", "[$%-409]0.0")),
    ],
)
def test_a_cell_is_scaled_just_when_its_format_scales(read, write, number_format, shown):
    content = write(annual(*percents(0.035, 0.035, number_format=number_format)))
    assert values_of(read(content)) == [shown, shown]


@every_format
@pytest.mark.parametrize("added", [(0.0279, 0, 0.03), (2.79, 0, 3)])
def test_plain_rows_in_a_percent_column_keep_its_unit(read, write, added, caplog):
    content = write(annual(*percents(0.0251, 0.026), *added))
    assert values_of(read(content)) == [2.51, 2.6, 2.79, 0, 3]
    assert ("read as fractions" in caplog.text) == (added[0] < 1)


def test_plain_rows_in_an_exported_percent_column_keep_its_unit(read):
    assert values_of(read("year,x\n2001,0.024\n2002,2.5%\n2003,0.0279\n")) == [2.4, 2.5, 2.79]


def test_a_plain_cell_that_fits_neither_way_is_asked_about(read):
    content = xlsx(annual(*percents(0.025, 0.026), 0.2))
    with pytest.raises(InputError, match=r"row 4 .*0\.2 is ambiguous") as error:
        read(content)
    assert values_of(read(content, **advised(str(error.value)))) == [2.5, 2.6, 20]
    assert values_of(read(content, percent="points")) == [2.5, 2.6, 0.2]


@pytest.mark.parametrize("write", [xlsx, ods])
@pytest.mark.parametrize(
    ("sheets", "place"),
    [
        (annual(1, 2, "=B3+1"), "row 4"),
        (annual("=1", "=2"), "row 2"),
        ({"A": [*annual(1, 2)["A"], ("=A3+1", 3)]}, "row 4"),
    ],
)
def test_a_formula_without_a_result_is_no_missing_value(read, write, sheets, place):
    with pytest.raises(InputError, match=f"{place} of sheet 'A'.* never calculated"):
        read(write(sheets))


def test_formulas_matter_only_in_the_chosen_series(read):
    content = xlsx({"A": [("year", "x", "y"), (2001, 1, "=B2"), (2002, 2, "=B3")]})
    assert values_of(read(content)) == [1, 2]
    with pytest.raises(InputError, match="never calculated"):
        read(content, "y")


def test_results_saved_with_formulas(read):
    content = xlsx(annual(1, "=B2+1", 3))
    written = b'<c r="B3"><f>B2+1</f><v /></c>'

    def saved(result, kind=b"n"):
        return edited(
            content, written, b'<c r="B3" t="%s"><f>B2+1</f><v>%s</v></c>' % (kind, result)
        )

    assert values_of(read(saved(b"2"))) == [1, 2, 3]
    assert values_of(read(saved(b"", b"str"))) == [1, None, 3]
    assert values_of(read(edited(saved(b"0"), b'fullCalcOnLoad="1"', b""))) == [1, 0, 3]
    with pytest.raises(InputError, match="never calculated"):
        read(saved(b"0"))


@every_format
def test_part_of_a_workbook_is_never_part_of_a_series(read, write):
    content = write(annual(*range(500)))
    refused = 0
    for length in range(8, len(content), len(content) // 23):
        try:
            assert values_of(read(content[:length])) == list(range(500))
        except RegimonError as error:
            refused += "partly written" in str(error)
    assert refused > 15


def test_repeats_in_an_open_document_count_against_the_limits(read):
    row = b'<table:table-row table:number-rows-repeated="900000000">'
    with pytest.raises(InputError, match="too large"):
        read(edited(ods(annual(1, 2)), b"<table:table-row>", row))
