from dataclasses import replace

import pytest

from sampler.results import Outlook, Regime, Shift, Surprise
from service.reporting.wording import describe_change, describe_regime, number, percent, summarise

OUTLOOK = Outlook("level", 4, was=2.0, expected=5.0, q10=3.0, q90=7.0, chance=0.81)
SHIFT = Shift(
    index=9,
    probability=0.97,
    since=6,
    before=Regime(2.0, 1.0, 0.3),
    after=Regime(6.5, 0.5, 0.3),
    changed=("level", "volatility"),
    p_new=0.9,
    resembles=None,
    outlook=OUTLOOK,
    seen=4.5,
    baseline=6,
    adjusted=False,
)


def year(index):
    return str(2000 + index)


def summary_of(**changes):
    return summarise(replace(SHIFT, outlook=replace(OUTLOOK, **changes)), year, "annual")


def test_a_shift_leads_with_its_outlook_and_says_since_when_and_how_surely():
    assert summary_of() == (
        "Expect values to average 5.00 over the next 4 years (80% range 3.00 to 7.00), up from "
        "2.00 before the shift began in 2006. The chance that the average comes out nearer 5.00 "
        "than 2.00 is 81%. It is unlike any earlier span."
    )


def test_a_shift_in_the_swings_says_which_way():
    assert summary_of(measure="move", was=9.0).startswith(
        "Expect smaller swings over the next 4 years, averaging 5.00 from year to year"
    )


@pytest.mark.parametrize(
    ("measure", "was", "words"),
    [
        ("level", 2.0, "level up, from 2.00"),
        ("level", 9.0, "level down, from 9.00"),
        ("move", 2.0, "bigger swings, from 2.00"),
        ("move", 9.0, "smaller swings, from 9.00"),
    ],
)
def test_a_change_fits_in_a_title(measure, was, words):
    outlook = vars(replace(OUTLOOK, measure=measure, was=was))
    assert describe_change(outlook) == f"{words} to an expected 5.00"


def test_a_return_names_the_earlier_span():
    summary = summarise(replace(SHIFT, resembles=(1, 3)), year, "annual")
    assert summary.endswith("resembles 2001 to 2003.")


@pytest.mark.parametrize(
    ("was", "expected", "words"),
    [
        (2e-6, 5e-6, "nearer 5.00e-06 than 2.00e-06"),
        (2e9, 1.5e9, "nearer 1,500,000,000 than 2,000,000,000"),
        (1000.01, 1000.04, "nearer 1,000.040 than 1,000.010"),
    ],
)
def test_levels_are_told_apart_in_any_units(was, expected, words):
    assert words in summary_of(was=was, expected=expected)


@pytest.mark.parametrize(("probability", "odds"), [(0.9995, "1 in 2,000"), (1.0, "1 in a million")])
def test_a_surprise_gives_the_value_the_forecast_and_the_odds(probability, odds):
    summary = summarise(Surprise(3, probability, -8.0, 2.0), year, "annual")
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
