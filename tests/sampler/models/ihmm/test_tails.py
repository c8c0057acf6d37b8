"""Learned tails against enumeration: the exact posterior is a mixture over the choices."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from sampler.batch.mcmc import estimate
from sampler.inference import smc
from sampler.inference.workers import Workers
from sampler.models.ihmm import model
from sampler.online.monitoring import Pass
from sampler.series import Series
from sampler.settings.keys import ModelKeys
from sampler.settings.spec import resolve
from tests.support.enumeration import Base
from tests.support.problems import Problem

# Two choices far apart, so that five values say much about them.
CHOICES = (3.0, 41.0)
PROBLEM = Problem((0.1, 3.0, np.nan, -0.2, 0.2), 10, 0.9, 1, base=Base(0.0, 0.5, 30.0, 12.0))
PARTICLES, TOLERANCE = 20_000, 0.02


@pytest.fixture(scope="module")
def exact():
    """The probability of the fatter tails, each period's `p_change`, and the log evidence."""
    parts = [replace(PROBLEM, keys={"errors": "student", "error_dof": d}).exact() for d in CHOICES]
    logs = np.array([part.log_evidence() for part in parts]) - np.log(len(parts))
    weights = special.softmax(logs)
    assert weights[0] > 0.5 + 5 * TOLERANCE
    return weights[0], weights @ [p.smoothed()["p_change"] for p in parts], special.logsumexp(logs)


@pytest.fixture
def spec(monkeypatch):
    monkeypatch.setattr(model, "TAIL_CHOICES", CHOICES)
    return replace(PROBLEM.spec(errors="student", particles=PARTICLES), learn_tails=True)


@pytest.mark.parametrize("window", [256, 2], ids=["whole moves", "windowed moves"])
def test_the_filter_agrees_with_enumeration(spec, exact, window, monkeypatch):
    monkeypatch.setattr(smc, "WINDOW", window)
    monkeypatch.setattr(smc, "MOVE_EVERY", 1)
    monkeypatch.setattr(smc, "_GROWTH", 2)
    run = Pass(spec, PROBLEM.series, Workers())
    for _ in PROBLEM.values:
        run.take_period()
    fatter = run.particles.weights @ (run.particles.cloud.traces()["error_dof"] == CHOICES[0])
    assert fatter == pytest.approx(exact[0], abs=TOLERANCE)
    assert run.smoothed(run.smoother(), 0, 5)["p_change"] == pytest.approx(exact[1], abs=TOLERANCE)
    assert run.log_evidence == pytest.approx(exact[2], abs=0.05)


@pytest.mark.parametrize("method", ["blocked", "beam"])
def test_each_sweep_agrees_with_enumeration(spec, exact, method):
    found = estimate(spec, PROBLEM.series, method, sweeps=15 * PARTICLES, burn=400, thin=15)
    assert found.hindsight.smoothed["p_change"] == pytest.approx(exact[1], abs=TOLERANCE)


@pytest.mark.parametrize(("dof", "least", "most"), [(3, 3, 5), (1000, 11, 19)])
def test_the_default_learns_them_and_its_volatility_is_still_the_deviation(dof, least, most):
    values = np.random.default_rng(1).standard_t(dof, 400)
    run = Pass(resolve(ModelKeys(particles=200), 12), Series.of(values), Workers())
    while run.length < 400:
        run.take_period()
    assert least <= np.median(run.particles.cloud.traces()["error_dof"]) <= most
    assert run.filtered()[0]["volatility"][-1] == pytest.approx(np.sqrt(dof / (dof - 2)), rel=0.2)


def test_tails_that_the_user_names_stay_fixed():
    named = ModelKeys(error_dof=7), ModelKeys(errors="normal"), ModelKeys(preset="song2012")
    assert not any(resolve(keys, 12).learn_tails for keys in named)
