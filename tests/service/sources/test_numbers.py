import pytest

from service.errors import InputError
from tests.support.advice import advised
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


CHANGES = ["0.2", "-0.1", "0.4", "0.3", "0.1", "-0.2", "0.3", "0.1"]


@pytest.mark.parametrize("dash", ["-", "\u2013", "nil", "$ -"])
def test_a_dash_among_values_near_zero_is_asked_about(read, dash):
    text = table("0.1", dash, ".", *CHANGES)
    with pytest.raises(InputError, match=r"line 3: .* is ambiguous") as error:
        read(text)
    assert values_of(read(text, **advised(str(error.value))))[:3] == [0.1, 0, None]
    assert values_of(read(text, missing=dash))[:3] == [0.1, None, None]


def test_a_dash_far_from_zero_is_missing(read, caplog):
    assert values_of(read(table(*range(100, 110), "-", 111)))[-2:] == [None, 111]
    assert not caplog.text


def test_dashes_around_a_series_are_missing_with_a_warning(read, caplog):
    values = values_of(read(table("-", *CHANGES, "-")))
    assert (values[0], values[-1]) == (None, None)
    assert advised(caplog.text) == {"zero": "-"}


@pytest.mark.parametrize(
    "marker", ["not yet", "it's late", "$HOME", "[gone]", "true", "1_0", "a\\b", "#;|&", "\x1b[0m"]
)
def test_advice_can_be_pasted_whatever_the_marker(read, marker):
    text = table("1", marker, "3", "4", "5")
    with pytest.raises(InputError) as error:
        read(text)
    assert advised(str(error.value)) == {"missing": marker}


def test_one_remedy_covers_every_marker_and_keeps_those_given(read):
    text = table("1", "late", "3", "gone", "5", "lost", "7")
    with pytest.raises(InputError) as error:
        read(text, missing="late")
    assert values_of(read(text, **advised(str(error.value))))[1::2] == [None] * 3
