import numpy as np
import pytest
from scipy import stats

from sampler.online.filtering import advance
from sampler.series import Series, Signal
from sampler.settings.keys import ModelKeys
from sampler.settings.spec import resolve
from tests.support.enumeration import Base, Emission

BASE = Base(0.1, 1.5, 4.0, 3.0)


def run(values, signal=None, **keys):
    keys = {"lags": 0, "particles": 10} | keys
    spec = resolve(ModelKeys(kind="ar", standardize=False, prior=vars(BASE), **keys), 4)
    return advance(spec, Series.of(values), signal=signal)


def closed_form(emission, window):
    """Each period's log score, mean and pit given the `window` before it."""
    rows = []
    for period in range(len(emission.values)):
        past = tuple(range(max(period - window, 0), period))
        score = emission.regime_log_evidence((*past, period)) - emission.regime_log_evidence(past)
        rows.append((score, *emission.forecast(past, period)))
    return np.transpose(rows)


@pytest.mark.parametrize("window", [None, 1, 12])
def test_normal_errors_give_the_closed_form_with_any_seed(window):
    values = np.random.default_rng(0).normal(size=42).cumsum()
    design = np.column_stack([np.ones(40), values[1:-1], values[:-2]])
    scores, means, pits = closed_form(Emission(design, values[2:], BASE), window or 40)
    for seed in (0, 1):
        filtered = run(values, lags=2, window=window, seed=seed).filtered
        assert filtered["log_score"] == pytest.approx(scores, abs=1e-7)
        assert filtered["forecast_mean"] == pytest.approx(means, abs=1e-9)
        assert filtered["pit"] == pytest.approx(pits, abs=1e-4)
        assert not filtered["p_change"].any()


def test_a_rolling_window_under_student_errors_forgets_an_outlier():
    values = np.array([0.3, 7.0, -0.2, 0.5, np.nan, 1.1, -0.6, 0.2])
    scores, means, _ = closed_form(Emission(np.ones((8, 1)), values, BASE, error_dof=4.0), 3)
    keys = {"window": 3, "errors": "student", "error_dof": 4.0, "particles": 4000}
    runs = [run(values, seed=seed, **keys).filtered for seed in range(10)]
    for name, exact in (("log_score", scores), ("forecast_mean", means)):
        found = np.nan_to_num([each[name] for each in runs])
        assert (np.abs(found.mean(axis=0) - exact) < 5 * stats.sem(found) + 0.003).all(), name


def test_a_signal_draws_the_forecast_towards_it():
    values, signal = np.array([0.4, 1.0, 0.1, 0.9]), Signal(3.0, 3.0)
    level = (0.1 / 1.5 + values.sum() + 3.0 / 4) / (1 / 1.5 + 4 + 1 / 4)
    means = run(values, signal, horizon=2).hindsight.forecast["mean"]
    assert means == pytest.approx([level + (3.0 - level) / 4, level])
