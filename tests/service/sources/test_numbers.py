import pytest

from service.errors import InputError
from tests.support.releases import values_of


def table(*cells, separator="\t"):
    rows = [("year", "x"), *((2000 + row, f'"{cell}"') for row, cell in enumerate(cells))]
    return "".join(f"{year}{separator}{cell}\n" for year, cell in rows)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1 234,5", 1234.5),
        ("1\u00a0234.5", 1234.5),
        ("1'234.5", 1234.5),
        ("1.234.567", 1234567),
        ("12,34,567", 1234567),
        ("0,123", 0.123),
        ("\u22122.5", -2.5),
        ("(2.5)", -2.5),
        ("($2.50)", -2.5),
        ("-$2.50", -2.5),
        ("2.5-", -2.5),
        ("+.5", 0.5),
        ("2,5 %", 2.5),
        ("2,50 €", 2.5),
        ("2.5E-06", 2.5e-6),
        ("2,5e+9", 2.5e9),
        ("2.5 p", 2.5),
        ("2.5(P)", 2.5),
        ("2.5*", 2.5),
        ("\uff12\uff0e\uff15", 2.5),
    ],
)
def test_spellings(read, cell, value):
    assert values_of(read(table(cell, "7"))) == [value, 7]


@pytest.mark.parametrize(
    "marker",
    ["", ".", "..", ":", ": c", "-", "—", "NA", "n/a", "#N/A", "NaN", "null", "ND", "(NA)"],
)
def test_missing_markers(read, marker):
    assert values_of(read(table("1", marker, "3"))) == [1, None, 3]


@pytest.mark.parametrize("cell", ["about 2", "inf", "1e999", "2.5M", "1.2.3", "<0.1", "1_0", "--2"])
def test_anything_else_is_refused_with_its_line(read, cell):
    with pytest.raises(InputError, match=r"line 3: .* is not a number.*missing = "):
        read(table("1", cell, "3"))
    assert values_of(read(table("1", cell, "3"), missing=cell)) == [1, None, 3]


def test_one_cell_settles_the_mark_for_its_column(read):
    assert values_of(read(table("1,234", "1,5"))) == [1.234, 1.5]
    assert values_of(read(table("1,234", "1,234,567"))) == [1234, 1234567]


def test_another_column_settles_the_mark(read):
    assert values_of(read("year;a;b\n2000;1.234;0,5\n2001;1.300;0,7\n", "a")) == [1234, 1300]


def test_an_ambiguous_mark_names_the_setting(read):
    text = table("1,234", "1,300")
    with pytest.raises(InputError, match=r"line 2: '1,234' is ambiguous.*decimal = "):
        read(text)
    assert values_of(read(text, decimal=",")) == [1.234, 1.3]
    with pytest.raises(InputError, match="ambiguous"):
        read("Datum;x\n31.01.2020;1.234\n29.02.2020;1.300\n")


@pytest.mark.parametrize(
    ("separator", "cell", "value", "warns"),
    [
        (",", "1.234", 1.234, False),
        (";", "1,234", 1.234, False),
        (",", "1,234", 1234, True),
        (";", "1.234", 1.234, True),
    ],
)
def test_the_separator_suggests_the_mark(read, caplog, separator, cell, value, warns):
    assert values_of(read(table(cell, cell, separator=separator))) == [value, value]
    assert ("decimal = " in caplog.text) == warns


def test_mixed_marks_are_refused(read):
    with pytest.raises(InputError, match=r"mixes decimal marks.*line 2.*line 3"):
        read(table("1.5", "1,5"))


@pytest.mark.parametrize("cell", ["1,5", "1,234.5"])
def test_an_unquoted_comma_is_not_taken_for_a_column(read, cell):
    with pytest.raises(InputError, match="line 3 has 3 cells"):
        read(f"date,x\n2020-01-01,1\n2020-02-01,{cell}\n2020-03-01,2\n")


def test_a_numeric_code_for_missing_must_be_declared(read):
    text = "date,x\n2020-01-01,1\n2020-02-01,-999.0\n2020-03-01,2\n2020-04-01,3\n"
    with pytest.raises(InputError, match=r"line 3: -999 .*missing=-999"):
        read(text)
    assert values_of(read(text, missing=-999)) == [1, None, 2, 3]
    assert values_of(read(text, missing="NA")) == [1, -999, 2, 3]
    assert values_of(read(table("-800", "-999", "300", "-20")))[1] == -999
