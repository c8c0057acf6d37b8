import numpy as np
import pytest

from sampler.alerts import outlook
from sampler.alerts.verdicts import baseline, change_seen, follow_up, is_supported
from sampler.results import Outlook

RISE = Outlook("level", 4, was=1.0, expected=3.0, q10=2, q90=4, chance=0.8)
CALMER = Outlook("move", 4, was=9.0, expected=1.0, q10=0.5, q90=2, chance=0.8)


@pytest.mark.parametrize(
    ("claim", "ahead", "came", "outcome", "fading"),
    [
        (RISE, [2, 2, 2, 2.4, -99], 2.1, "held", False),
        (RISE, [2, 2, 2, 1.6], 1.9, "passed", False),
        (RISE, [50, np.nan, 50, 50], 50, "held", False),
        (RISE, [1], np.nan, "open", False),
        (RISE, [1, 1.5], np.nan, "open", True),
        (RISE, [1, 2.5], np.nan, "open", False),
        (RISE, [np.nan] * 4, np.nan, "open", False),
        # Three is midway in logs.
        (CALMER, [0, 2.9, 0, 2.9], 2.9, "held", False),
        (CALMER, [0, 3.1, 0, 3.1], 3.1, "passed", False),
        (CALMER, [5, 5, 5, 5], 0, "held", False),
    ],
)
def test_an_outlook_is_judged_by_the_values_after_it(claim, ahead, came, outcome, fading):
    found = follow_up(claim, np.array([99.0, 99, *ahead]), 1)
    assert found == (pytest.approx(came, nan_ok=True), outcome, fading)


@pytest.mark.parametrize(("previous", "first"), [(0, 64), (80, 80), (95, 88)])
def test_the_baseline_reaches_the_last_onset_within_one_to_three_outlooks(previous, first):
    assert baseline(np.arange(120.0), 100, previous, 12, 3)[[0, -1]].tolist() == [first, 99]


def test_a_change_is_supported_until_half_of_it_is_revised_away():
    def seen(size):
        return change_seen("level", np.repeat([9.0, 1, 1 + size, 9], [5, 10, 3, 5]), 15, 17, 10)

    supported = [is_supported(seen(-4), seen(size)) for size in (-9, -2.1, -1.9, 4, np.nan)]
    assert supported == [True, True, False, False, False]


def test_a_move_from_or_to_nothing_is_finite_in_any_units():
    values = np.append(np.zeros(12), 1e90 * np.arange(6.0))
    assert 0 < change_seen("move", values, 13, 17, 12) < np.inf
    assert -np.inf < change_seen("move", values[::-1], 7, 17, 6) < 0


def test_the_chance_is_that_of_ending_nearer_the_expected_value():
    drawn = np.linspace(0, 10, 1001)
    claim = outlook.claim("level", drawn, np.array([0.0, 2]), 12, support=1)
    assert (claim.was, claim.q10, claim.expected, claim.q90) == pytest.approx((1, 1, 5, 9))
    assert claim.chance == pytest.approx(0.7, abs=0.002)
    supported = outlook.claim("level", drawn, np.array([0.0, 2]), 12, support=3)
    assert supported.chance == pytest.approx(2.1 / 2.4, abs=0.002)
