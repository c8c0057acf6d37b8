"""The oracle that judges the samplers is itself checked, against simulation and quadrature."""

from collections import Counter

import numpy as np
import pytest
from scipy import integrate, stats

from tests.support.enumeration import Base, Emission, Exact, partitions, sticky_hdp

BASE = Base((0.3, -0.2), (2.0, 0.5), 5.0, 3.0)
DESIGN = np.column_stack([np.ones(5), [0.4, -1.0, 0.2, 1.5, -0.3]])
VALUES = np.array([0.1, -0.4, np.nan, 4.0, 3.1])


def simulate_paths(concentration, stickiness, novelty, states, periods, draws):
    """Draw g, then a path by the urn that each row's Dirichlet process amounts to."""
    rng = np.random.default_rng(1)
    if states:
        weights = rng.dirichlet(np.full(states, novelty / states), draws)
    else:
        shares = rng.beta(1, novelty, (draws, 30))
        weights = shares * np.cumprod(1 - shares, axis=1) / (1 - shares)
    atoms = np.eye(weights.shape[1])
    paths, masses = [], weights
    for _ in range(periods):
        cumulative = masses.cumsum(axis=1)
        paths.append((cumulative < rng.random((draws, 1)) * cumulative[:, -1:]).sum(axis=1))
        masses = concentration * ((1 - stickiness) * weights + stickiness * atoms[paths[-1]])
        for earlier in range(len(paths) - 1):
            masses += (paths[earlier] == paths[-1])[:, None] * atoms[paths[earlier + 1]]
    return Counter(
        tuple(list(dict.fromkeys(path)).index(state) for state in path)
        for path in np.transpose(paths).tolist()
    )


@pytest.mark.parametrize("states", [None, 3])
def test_the_prior_sums_to_one_and_agrees_with_forward_simulation(states):
    draws, prior = 100_000, sticky_hdp(2.0, 0.3, 1.5, states)
    assert sum(map(prior, partitions(7))) == pytest.approx(1)
    counts = simulate_paths(2.0, 0.3, 1.5, states, 5, draws)
    possible = [path for path in partitions(5) if prior(path)]
    expected = [draws * prior(path) for path in possible]
    assert stats.chisquare([counts[path] for path in possible], expected).pvalue > 0.001


def test_a_regime_is_a_multivariate_t_over_its_observed_values():
    multipliers, seen = np.array([1, 1, 1, 1, 4.0]), [0, 1, 3, 4]
    scale = np.diag(multipliers) + DESIGN @ np.diag(BASE.coef_variance) @ DESIGN.T
    law = stats.multivariate_t(DESIGN[seen] @ BASE.coef_mean, 3 / 5 * scale[np.ix_(seen, seen)], 5)
    evidence = Emission(DESIGN, VALUES, BASE, multipliers).log_evidence((0,) * 5)
    assert evidence == pytest.approx(law.logpdf(VALUES[seen]))


def test_student_evidence_agrees_with_quadrature_over_the_parameters():
    values = np.array([0.1, -0.4, 0.3, 8.0, 0.5, -0.2])
    level, log_precision = np.linspace(-25, 25, 1001), np.linspace(-8, 4, 241)[:, None]
    deviation = np.exp(-log_precision / 2)
    density = (
        stats.gamma.pdf(deviation**-2, 5 / 2, scale=2 / 3)
        * deviation**-2
        * stats.norm.pdf(level, 0.3, deviation * np.sqrt(2))
        * np.prod([stats.t.pdf(value, 4, level, deviation) for value in values], axis=0)
    )
    evidence = integrate.trapezoid(integrate.trapezoid(density, level), log_precision[:, 0])
    emission = Emission(np.ones((6, 1)), values, Base(0.3, 2.0, 5.0, 3.0), error_dof=4)
    assert emission.relative_error() < 0.01
    assert emission.log_evidence((0,) * 6) == pytest.approx(np.log(evidence), abs=0.02)


def test_the_pit_and_the_mean_are_integrals_of_the_score():
    prior = sticky_hdp(2.0, 0.5, 1.0)

    def exact(last):
        return Exact(prior, Emission(DESIGN[:4], [*VALUES[:3], last], BASE))

    def density(last):
        return np.exp(exact(last).log_evidence() - exact(last).log_evidence(3))

    filtered = exact(1.2).filtered()
    assert filtered["log_score"][-1] == pytest.approx(np.log(density(1.2)))
    assert filtered["pit"][-1] == pytest.approx(integrate.quad(density, -np.inf, 1.2)[0])
    mean = integrate.quad(lambda last: last * density(last), -np.inf, np.inf, epsabs=1e-4)[0]
    assert filtered["forecast_mean"][-1] == pytest.approx(mean, abs=1e-4)


def test_a_regime_that_recurs_is_a_switch_and_one_that_does_not_is_a_break():
    certain = (0, 1, 1, 0, 2)
    exact = Exact(lambda path: path == certain[: len(path)], Emission(DESIGN, VALUES, BASE))
    assert exact.smoothed()["p_break"].tolist() == [0, 1, 0, 0, 1]
    assert exact.smoothed()["p_switch"].tolist() == [0, 0, 0, 1, 0]
    assert exact.filtered()["p_new"].tolist() == [1, 1, 0, 0, 1]
    assert exact.sharing()[0].tolist() == [1, 0, 0, 1, 0]
    assert (exact.p_shift(3, 0), exact.p_shift(3, 1)) == (0, 1)
    assert exact.regime_count() == {3: 1}
