import numpy as np
import pytest
from scipy.signal import lfilter

from sampler.batch.convergence import diagnose, has_converged
from sampler.batch.mcmc import estimate
from sampler.errors import SpecError
from sampler.online.filtering import advance
from sampler.series import Series
from sampler.settings.keys import ModelKeys
from sampler.settings.spec import resolve

RNG = np.random.default_rng(0)
VALUES = np.repeat([0.0, 3.0, 0.0], 30) + RNG.standard_normal(90)
VALUES[[40, 70, 71]] = np.nan
SPEC = resolve(ModelKeys(lags=1, particles=3000), 4)


def test_the_default_model_gets_one_answer_from_the_filter_and_from_chains():
    """Gaps among the lags, Student errors, clustering and the floor are all in play."""
    filtered = advance(SPEC, Series.of(VALUES)).hindsight
    posterior = estimate(SPEC, Series.of(VALUES), "blocked", sweeps=60_000, burn=4000, thin=10)

    assert posterior.converged
    for name, tolerance in (("p_change", 0.08), ("expected_regimes", 0.15), ("volatility", 0.1)):
        wanted = filtered.smoothed[name]
        assert posterior.hindsight.smoothed[name] == pytest.approx(wanted, abs=tolerance), name
    assert posterior.hindsight.smoothed["regime"][[10, 45, 80]].tolist() == [1, 2, 1]


def test_threads_change_nothing_and_short_chains_are_not_trusted():
    one, two = (
        estimate(
            SPEC, Series.of(VALUES[:39]), "beam", sweeps=90, burn=9, thin=1, chains=3, threads=n
        )
        for n in (1, 2)
    )
    assert one.diagnostics == two.diagnostics
    assert one.draws == 81
    assert not one.converged


def test_too_few_sweeps_are_refused():
    with pytest.raises(SpecError, match="at least 140"):
        estimate(SPEC, Series.of(VALUES), "blocked", sweeps=120, burn=100, thin=10)


def test_the_effective_size_of_an_autoregression_is_known():
    found = diagnose(lfilter([1], [1, -0.8], RNG.standard_normal((20_000, 4)), axis=0))
    assert found["ess"] == pytest.approx(80_000 * 0.2 / 1.8, rel=0.1)
    assert has_converged({"any": found})


def test_chains_that_disagree_have_not_converged():
    assert diagnose(RNG.standard_normal((500, 4)) + np.array([0, 0, 0, 1]))["r_hat"] > 1.05
