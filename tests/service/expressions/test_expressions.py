import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.errors import InputError
from service.expressions import Column, Scope, input_names, parse
from service.timing.periods import Calendar, Frequency

JANUARY_2000 = 360


def evaluate(text, frequency=Frequency.MONTHLY, **inputs):
    """The first period, counted from the inputs' first, and the values."""
    columns = {name: Column(JANUARY_2000, np.array(row, float)) for name, row in inputs.items()}
    scope = Scope(columns, Calendar(frequency))
    span = scope.span(parse(text))
    return span.start - JANUARY_2000, scope.evaluate(parse(text), span, span).tolist()


@pytest.mark.parametrize(
    ("text", "first", "values"),
    [
        ("x", 0, [1, 2, 4, 8]),
        ("1 + 2 * x", 0, [3, 5, 9, 17]),
        ("-(x - 1) / 2", 0, [0, -0.5, -1.5, -3.5]),
        ("16 / x / 2 - 1 - 1", 0, [6, 2, 0, -1]),
        ("x * 1e-1 + .5", 0, [0.6, 0.7, 0.9, 1.3]),
        ("2 \u00d7 x \u2212 1", 0, [1, 3, 7, 15]),
        ("log(x)", 0, np.log([1, 2, 4, 8])),
        ("diff(x)", 1, [1, 2, 4]),
        ("diff(x, n=2)", 2, [3, 6]),
        ("diff(diff(x))", 2, [1, 2]),
        ("growth(x)", 1, [1200 * np.log(2)] * 3),
        ("growth(x, 3)", 3, [400 * np.log(8)]),
        ("lag(x)", 1, [1, 2, 4, 8]),
        ("lead(x, 2)", -2, [1, 2, 4, 8]),
        ("lead(x) - lag(x)", 1, [3, 6]),
    ],
)
def test_values_and_periods(text, first, values):
    assert evaluate(text, x=[1, 2, 4, 8]) == (first, pytest.approx(values))


def test_growth_is_annualised_by_the_frequency():
    assert evaluate("growth(x)", Frequency.QUARTERLY, x=[1, np.e]) == (1, pytest.approx([400]))


def test_a_gap_spoils_only_the_values_that_need_it():
    _, values = evaluate("diff(x)", x=[1, 2, np.nan, 4, 6])
    np.testing.assert_array_equal(values, [1, np.nan, np.nan, 2])


def test_an_input_may_be_named_like_a_python_keyword_or_a_function():
    assert input_names("yield - lag(import) + log * yield") == ["yield", "import", "log"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "found the end"),
        ("x +", "found the end"),
        ("x ** 2", r"'\*\*' at character 3"),
        ("x.real", "expected an operator"),
        ("x[0]", "expected an operator"),
        ("(x", r"expected '\)'"),
        ("log(x, 2)", r"expected '\)'"),
        ("grwth(x)", "Did you mean 'growth'"),
        ("open('marker', 'w')", "no function open"),
        ("diff(x, 0)", "whole number"),
        ("lag(x, -1)", "whole number"),
        ("lag(x, 1.5)", "whole number"),
        ("lag(x, 10001)", "10,000"),
        ("x * 1e999", "a name or a number"),
        ("(" * 400 + "x" + ")" * 400, "nested too deeply"),
        ("-" * 900 + "x", "nested too deeply"),
        ("x+" * 400 + "x", "nested too deeply"),
        ("x" * 1001, "limit is 1,000"),
    ],
    ids=lambda value: value[:20],
)
def test_anything_off_the_list_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("log(x)", r"x is -2 in 2000-03.*diff\(x\)"),
        ("lag(growth(x), 5)", "x is -2 in 2000-03"),
        ("1 / (x - 3)", "division by zero: x - 3 is 0 in 2000-02"),
        ("x * 1e60 * 1e60", "rescale"),
    ],
)
def test_impossible_arithmetic_names_the_input_the_period_and_a_remedy(text, message):
    with pytest.raises(InputError, match=message):
        evaluate(text, x=[1, 3, -2, 4])


def test_nested_differences_take_one_pass_each():
    _, values = evaluate("diff(" * 60 + "x" + ")" * 60, x=np.arange(62))
    assert values == [0, 0]


PIECES = ["x", "1", "0", "+", "-", "*", "/", "(", ")", ",", "n", "=", "log(", "diff(", "lead(", "²"]


@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=12))
def test_any_text_gives_finite_numbers_or_a_message(text):
    try:
        inputs = dict.fromkeys(input_names(text), (1, 0, 2))
        values = evaluate(text, **inputs)[1] if inputs else []
    except InputError as error:
        assert str(error)
    else:
        assert np.isfinite(values).all()
