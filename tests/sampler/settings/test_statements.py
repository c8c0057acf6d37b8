from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sampler.errors import SpecError
from sampler.settings.statements import parse


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("level<0", "level < 0"),
        (" Average( 12 ) >= 3.50 AND volatility<1e1", "average(12) >= 3.5 and volatility < 10"),
        ("0 > level", "level < 0"),
        ("2 < average(4) <= 3", "average(4) > 2 and average(4) <= 3"),
        ("slope_1 \u2264 \u22120.5", "slope_1 <= -0.5"),
    ],
)
def test_spellings(text, plain):
    assert str(parse(text)) == plain


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "a comparison is missing"),
        ("level < 0 and", "a comparison is missing"),
        ("level", "'level' is no comparison"),
        ("levle < 0", "Did you mean level?"),
        ("mean(12) > 3", "Did you mean average?"),
        ("average > 3", "whole number of periods"),
        ("average(0) > 3", "whole number of periods"),
        ("average(99999) > 3", "whole number of periods"),
        ("level(3) > 3", "takes no periods"),
        ("level = 3", "compare by"),
        ("level > 3%", "percent sign"),
        ("level > 2,5", "not a number"),
        ("level > 1e999", "not a number"),
        ("level > volatility", "Two quantities cannot be compared"),
        ("level => 2", "write >= for =>"),
        ("3 < average(12) < 2", "leave no room"),
        ("level < 1 and volatility < 0", "can never hold"),
        ("level < 0 or level > 3", "there is no or"),
        ("level > 1" * 100, "the limit is 500"),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(SpecError, match=message):
        parse(text)


def test_it_may_ask_only_about_what_the_model_has():
    with pytest.raises(SpecError, match="without lags"):
        parse("persistence > 0.9").check(0, 0)
    with pytest.raises(SpecError, match="no slope_2, as the monitor has 1 regressor:"):
        parse("slope_2 > 0").check(1, 1)


WORDS = ["level", "average", "(", ")", "12", "-", ".5", "<", ">=", " and ", " ", "e", "\u00b2"]


@given(st.lists(st.sampled_from(WORDS), max_size=9).map("".join) | st.text(max_size=20))
def test_any_text_is_refused_or_reads_back_as_itself(text):
    statement = None
    with suppress(SpecError):
        statement = parse(text)
    assert statement is None or parse(str(statement)) == statement
