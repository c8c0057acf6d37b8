"""The ranks' Bayes factors average one when nothing has changed, whatever the errors' law."""

from itertools import combinations

import numpy as np
import pytest
from scipy.signal import lfilter

from sampler.alerts import evidence
from sampler.alerts.evidence import KINDS, LEAST_VALUES, weigh
from sampler.alerts.residuals import Fit, fit


def factors(errors, longest=24):
    found = weigh(Fit(errors, np.empty((len(errors), 0))), longest, len(errors))
    return dict(zip(KINDS, found.factors, strict=True)), found.lengths


def noise(length, seed=0):
    return np.random.default_rng(seed).standard_normal(length)


@pytest.mark.parametrize("odds", [30.0, 0.05])
def test_the_partial_likelihood_averages_exactly_one_over_all_orders(odds):
    found = []
    for places in combinations(range(10), 4):
        ages = np.full(10, 10)
        ages[list(places)] = 1
        out = np.empty(1)
        evidence._spread_factors(ages, np.array([4]), (odds, 0.6), 0, out)
        found.append(out[0])
    assert np.mean(found) == pytest.approx(1)


def test_the_levels_factor_averages_no_more_than_one():
    """Scores are bounded, so their tails are a little thinner than the test's normal law."""
    found = [factors(noise(40, seed), LEAST_VALUES)[0]["level"] for seed in range(4000)]
    assert 0.75 < np.mean(found) < 1 + 3 * np.std(found) / np.sqrt(4000)


def test_only_the_ranks_count():
    errors = noise(100) + (np.arange(100) >= 90)
    assert factors(np.sinh(3 * errors))[0] == factors(errors)[0]


@pytest.mark.parametrize(
    ("kind", "shift", "scale"), [("level", 1.5, 1), ("wider", 0, 5), ("narrower", 0, 0.1)]
)
def test_each_kind_of_change_gets_the_largest_factor_and_its_date(kind, shift, scale):
    errors = noise(120)
    errors[-16:] = shift + scale * errors[-16:]
    found, lengths = factors(errors)
    assert max(found, key=found.get) == kind
    assert lengths[KINDS.index(kind)] == pytest.approx(16, abs=4)


def test_the_size_of_one_outlier_counts_for_nothing():
    errors = noise(100)
    found = [factors(errors + size * (np.arange(100) == 98))[0] for size in (8, 1e9)]
    assert found[0] == found[1]
    assert sum(found[0].values()) < 100


@pytest.mark.parametrize("persistence", [0.0, 0.5, 0.95])
def test_the_regression_recovers_the_shocks_despite_a_misreading(persistence):
    shocks = noise(151, 3)
    values = lfilter([1], [1, -persistence], shocks) + 50 * (np.arange(151) == 100)
    errors = fit(values[1:], values[:-1, None], lags=1).errors
    assert np.corrcoef(np.delete([errors, shocks[1:]], 99, axis=1))[0, 1] > 0.98
