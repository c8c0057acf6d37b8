import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.special import logsumexp

from service.studies.compare.scoring import Forecasts, average, evidence


def test_an_average_weighs_its_members_by_earlier_periods_alone():
    one = Forecasts(np.log([0.3, np.nan, 0.1]), np.array([0.0, 0.0, 0.0]))
    other = Forecasts(np.log([0.1, np.nan, 0.5]), np.array([4.0, 4.0, 4.0]))
    mixed = average([one, other])
    np.testing.assert_allclose(np.exp(mixed.log_scores), [0.2, np.nan, 0.75 * 0.1 + 0.25 * 0.5])
    np.testing.assert_allclose(mixed.means, [2, 1, 1])


@given(arrays(float, (3, 6), elements=st.floats(-1e4, 10)))
def test_the_likelihood_of_an_average_is_the_mean_of_its_members(scores):
    mixed = average([Forecasts(row, np.zeros(6)) for row in scores])
    assert mixed.log_scores.sum() == pytest.approx(logsumexp(scores.sum(axis=1), b=1 / 3), abs=1e-8)


@pytest.mark.parametrize(
    ("log_bayes_factor", "words"),
    [
        (0, "not worth more than a bare mention"),
        (0.99, "not worth more than a bare mention"),
        (1, "positive"),
        (2.99, "positive"),
        (3, "strong"),
        (4.99, "strong"),
        (5, "very strong"),
    ],
)
def test_evidence_takes_kass_and_rafterys_words(log_bayes_factor, words):
    assert evidence(log_bayes_factor) == words
