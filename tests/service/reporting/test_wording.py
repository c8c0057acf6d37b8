import math
from dataclasses import replace

import pytest

from sampler.results import Regime, Shift, Surprise
from service.reporting.wording import describe_regime, number, percent, summarise

SHIFT = Shift(
    index=9,
    probability=0.97,
    since=6,
    before=Regime(2.0, 1.0, 0.3),
    after=Regime(6.5, 0.5, 0.3),
    changed=("level", "volatility"),
    p_new=0.9,
    resembles=None,
)


def year(index):
    return str(2000 + index)


def test_a_shift_says_what_changed_since_when_and_how_surely():
    assert summarise(SHIFT, year) == (
        "Regime shift since 2006 (probability 97%): level rose from 2.00 to 6.50 and volatility "
        "fell from 1.00 to 0.500. It looks like a new regime, unlike any earlier span."
    )


def test_a_return_names_the_earlier_span():
    assert summarise(replace(SHIFT, resembles=(1, 3)), year).endswith("resembles 2001 to 2003.")


@pytest.mark.parametrize(
    ("before", "after", "words"),
    [
        (2e-6, 5e-6, "from 2.00e-06 to 5.00e-06"),
        (2e9, 1.5e9, "fell from 2,000,000,000 to 1,500,000,000"),
        (1000.01, 1000.04, "from 1,000.010 to 1,000.040"),
        (2.0, math.nan, "level no longer settles (it was 2.00)"),
        (math.nan, 2.0, "level has settled at 2.00"),
    ],
)
def test_levels_are_told_apart_in_any_units(before, after, words):
    shift = replace(
        SHIFT, before=Regime(before, 1, 0), after=Regime(after, 1, 0), changed=("level",)
    )
    assert words in summarise(shift, year)


def test_a_shift_without_a_clear_cause_describes_both_regimes():
    summary = summarise(replace(SHIFT, changed=()), year)
    assert "level 2.00" in summary
    assert "level 6.50" in summary


@pytest.mark.parametrize(("probability", "odds"), [(0.9995, "1 in 2,000"), (1.0, "1 in a million")])
def test_a_surprise_gives_the_value_the_forecast_and_the_odds(probability, odds):
    summary = summarise(Surprise(3, probability, -8.0, 2.0), year)
    assert "2003: -8.00 is far below the 2.00 expected" in summary
    assert odds in summary


def test_a_regime_may_lack_a_level_and_lags():
    assert describe_regime(None, 1.5, 0.0) == "no settled level, volatility 1.50"


def test_a_level_next_to_a_unit_root_is_not_quoted():
    assert describe_regime(397.0, 1.5, 0.999).startswith("no settled level")
    assert (
        describe_regime(397.0, 1.5, -0.8)
        == "level 397.0, volatility 1.50, negative persistence (-0.80)"
    )


def test_rounding_never_claims_certainty_or_gains_a_digit():
    assert [percent(p) for p in (0, 0.5, 0.996, None)] == ["<1%", "50%", ">99%", "n/a"]
    assert number(9.999) == "10.0"
