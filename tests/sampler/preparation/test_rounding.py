import numpy as np
import pytest
from scipy import stats

from sampler.online.filtering import advance
from sampler.preparation.data import Data
from sampler.preparation.rounding import floors
from sampler.series import Series
from sampler.settings.keys import ModelKeys
from sampler.settings.spec import resolve

NOISE = np.random.default_rng(0).standard_normal(200)


def rounded(values, step):
    steps = np.broadcast_to(step, len(values))
    return Series(np.round(values / steps) * steps, np.empty((len(values), 0)), steps)


def test_the_floor_follows_the_last_digit_as_it_changes():
    steps = np.repeat([0.5, 0.001], 100)
    assert floors(NOISE, steps, 20) == pytest.approx(steps**2 / 6)


def test_ties_show_a_grid_that_the_digits_hide():
    found = floors(np.round(3 * NOISE) / 7, np.zeros(200), 20)
    assert np.median(found[50:]) == pytest.approx(1 / 49 / 6)
    assert not floors(NOISE, np.zeros(200), 20).any()


def test_a_long_run_of_ties_is_never_scored_above_certainty():
    series = rounded(np.append(NOISE[:50], np.zeros(150)), 0.5)
    rows = advance(resolve(ModelKeys(particles=200), 12), series).filtered
    assert rows["log_score"].max() < -np.log(0.5)
    assert rows["volatility"].min() > 0.5 / 3


def test_floors_that_vary_enter_the_posterior_as_its_closed_form_says():
    """In one regime with normal errors they add to the sum of squares, and to nothing else."""
    spec = resolve(ModelKeys(kind="ar", lags=0, seasonal=False, particles=4000), 12)
    series = rounded(NOISE[:60], np.repeat([0.2, 3.0, 1.0], 20))
    data = Data(spec, series)
    values, count = data.values, 60
    squares = spec.prior.variance_scale + values @ values - values.sum() ** 2 / (count + 1)
    squares += data.design.floors[:count].sum()
    variance = stats.invgamma((spec.prior.variance_dof + count) / 2, scale=squares / 2).median()
    found = advance(spec, series).filtered["volatility"][-1]
    assert found == pytest.approx(data.scale * np.sqrt(variance), rel=0.01)
