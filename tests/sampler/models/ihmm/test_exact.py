"""The filter and both sweeps against enumeration.

20,000 particles or draws give a probability a standard error of 0.004 when independent, and
about 0.005 as they are, so the tolerance is four of them.
"""

from dataclasses import replace

import numpy as np
import pytest

from sampler.batch.mcmc import estimate
from sampler.inference import smc
from sampler.models.ihmm import model
from sampler.online.filtering import advance
from sampler.series import Series, Signal
from tests.support.problems import PROBLEMS

TOLERANCE = 0.02
PARTICLES = 20_000
every_problem = pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)


def largest_smoothed_error(hindsight, exact):
    wanted, counts = exact.smoothed(), exact.regime_count()
    errors = [
        hindsight.smoothed[name] - wanted[name] for name in ("p_change", "p_break", "p_switch")
    ]
    errors.append([hindsight.regime_count.get(count, 0) - counts[count] for count in counts])
    errors.append((hindsight.sharing.probability - exact.sharing()).ravel())
    return np.abs(np.concatenate(errors)).max()


def sample(problem, method, spec=None):
    thin = 15 if method == "beam" else 10
    spec = spec or problem.spec()
    return estimate(spec, problem.series, method, sweeps=PARTICLES * thin, burn=400, thin=thin)


@every_problem
def test_the_filter_agrees_with_enumeration(problem):
    exact = problem.exact()
    result = advance(problem.spec(particles=PARTICLES), problem.series)

    for name, wanted in exact.filtered().items():
        assert result.filtered[name] == pytest.approx(wanted, abs=TOLERANCE, nan_ok=True), name
    assert result.log_evidence == pytest.approx(exact.log_evidence(), abs=0.03)
    assert largest_smoothed_error(result.hindsight, exact) < 2 * TOLERANCE
    for period, counts in enumerate(np.pad(result.counts, [(0, 0), (0, 8)])):
        for count, wanted in exact.regime_count(period + 1).items():
            assert counts[count] == pytest.approx(wanted, abs=TOLERANCE)


@every_problem
def test_p_shift_looks_back_to_the_last_shift(problem):
    exact, spec = problem.exact(), problem.spec(particles=PARTICLES)
    result = advance(spec, problem.series)

    shifts = [0] + [event.index - spec.lags for event in result.events if event.kind == "shift"]
    for period, p_shift in enumerate(result.filtered["p_shift"]):
        reference = max((shift for shift in shifts if shift < period), default=0)
        assert p_shift == pytest.approx(exact.p_shift(period, reference), abs=TOLERANCE)


@every_problem
@pytest.mark.parametrize("method", ["blocked", "beam"])
def test_each_sweep_agrees_with_enumeration(problem, method):
    assert largest_smoothed_error(sample(problem, method).hindsight, problem.exact()) < TOLERANCE


@every_problem
def test_windowed_moves_over_few_heavy_atoms_are_exact(problem, monkeypatch):
    """Moves here freeze all but two periods, and hold fixed any regime under a share of 0.3."""
    monkeypatch.setattr(smc, "WINDOW", 2)
    monkeypatch.setattr(smc, "MOVE_EVERY", 1)
    monkeypatch.setattr(smc, "_GROWTH", 5)
    monkeypatch.setattr(model, "_FLOOR", 0.3)
    result = advance(problem.spec(particles=PARTICLES), problem.series, keep_checkpoints=False)

    exact = problem.exact()
    for name, wanted in exact.filtered().items():
        assert result.filtered[name] == pytest.approx(wanted, abs=TOLERANCE, nan_ok=True), name
    assert largest_smoothed_error(result.hindsight, exact) < 2 * TOLERANCE


@pytest.mark.parametrize("name", ["break", "Student errors"])
@pytest.mark.parametrize("noise", [0.0, 3.0])
def test_a_signal_counts_as_a_noisier_value(name, noise):
    problem = replace(PROBLEMS[name], values=(0.1, -0.2, 0.3, 0.0, 2.5))
    known = Series.of(problem.series.values[:-1])
    result = advance(problem.spec(particles=PARTICLES), known, signal=Signal(2.5, noise))

    wanted = problem.exact(multipliers=np.array([1, 1, 1, 1, 1 + noise])).filtered()
    for column in ("p_change", "p_new"):
        assert result.nowcast[column] == pytest.approx(wanted[column][-1], abs=TOLERANCE)


@pytest.mark.parametrize("name", ["break", "switching", "Student errors"])
def test_forecast_quantiles_have_their_exact_probabilities(name):
    """With the period between them missing, a value's pit is the two-step distribution function."""
    problem = replace(PROBLEMS[name], values=PROBLEMS[name].values[:4])
    forecast = advance(
        problem.spec(particles=PARTICLES, horizon=2), problem.series
    ).hindsight.forecast

    for step, gap in enumerate([(), (np.nan,)]):
        for column, level in (("q05", 0.05), ("q50", 0.5), ("q90", 0.9)):
            longer = replace(problem, values=(*problem.values, *gap, forecast[column][step]))
            wanted = longer.exact().filtered()
            assert wanted["pit"][-1] == pytest.approx(
                level, abs=4 * np.sqrt(level * (1 - level) / 3000)
            )
        assert forecast["mean"][step] == pytest.approx(wanted["forecast_mean"][-1], abs=0.08)


def test_the_checks_notice_a_sampler_without_the_sticky_term():
    problem = PROBLEMS["switching"]
    exact, broken = problem.exact(), replace(problem, stickiness=0).spec(particles=PARTICLES)

    p_change = advance(broken, problem.series).filtered["p_change"]
    assert np.abs(p_change - exact.filtered()["p_change"]).max() > 3 * TOLERANCE
    assert (
        largest_smoothed_error(sample(problem, "blocked", broken).hindsight, exact) > 3 * TOLERANCE
    )
