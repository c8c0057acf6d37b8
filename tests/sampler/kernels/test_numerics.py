"""The hand-written numerics against numpy and scipy."""

import numpy as np
import pytest
from numba import njit
from scipy import stats

from sampler.kernels import lanes, streams, student
from sampler.kernels.weights import systematic
from sampler.models.ihmm.hyperparameters import count_tables

DRAWS = 200_000


@njit
def lane_functions(table):
    for row in range(len(table)):
        value = lanes.load(table, (row, 0))
        lanes.store(table, (row, 8), lanes.log(value))
        lanes.store(table, (row, 16), lanes.exp(lanes.log(value)))
        lanes.store(table, (row, 24), student.log_normaliser(value, value))


@njit
def draw_many(stream, first, second, out):
    for draw in range(len(out)):
        streams.open_stream(stream, 7, draw)
        lanes.store(out, (draw, 0), streams.uniforms(stream))
        out[draw, 8] = streams.normal(stream)
        out[draw, 9] = streams.gamma(stream, first)
        out[draw, 10] = streams.beta(stream, first, second)[0]
        out[draw, 11] = count_tables(stream, 400, first + second, first)


def drawn(first, second):
    out = np.empty((DRAWS, 12))
    draw_many(streams.new_stream(), first, second, out)
    return out


def test_vector_functions_are_accurate():
    table = np.zeros((100, 32))
    table[:, :8] = values = np.geomspace(1e-60, 1e6, 800).reshape(100, 8)
    lane_functions(table)

    assert table[:, 8:16] == pytest.approx(np.log(values), abs=1e-11)
    assert table[:, 16:24] == pytest.approx(values, rel=1e-10, abs=0)
    assert table[:, 24:] == pytest.approx(stats.t.logpdf(0, values), abs=1e-7)


@pytest.mark.parametrize("dof", [0.05, 1, 4.5, 6, 12, 300, 1e5])
def test_student_tails_are_accurate(dof):
    points, below = -np.geomspace(1e-3, 12, 60), np.empty(60)
    student.mixture_cdf(np.zeros(1), np.array([dof], float), np.array([dof], float), points, below)
    assert below == pytest.approx(stats.t.cdf(points, dof), rel=2e-3, abs=0)


@pytest.mark.parametrize(("first", "second"), [(0.05, 0.3), (1.0, 1.0), (12.5, 0.9)])
def test_draws_have_their_distributions(first, second):
    out = drawn(first, second)
    laws = {0: stats.uniform(), 7: stats.uniform(), 8: stats.norm()}
    for column, law in (laws | {9: stats.gamma(first), 10: stats.beta(first, second)}).items():
        assert stats.kstest(out[:, column], law.cdf).pvalue > 1e-4
    assert np.abs(np.corrcoef(out[:, :9].T) - np.eye(9)).max() < 4.5 / np.sqrt(DRAWS)
    far = DRAWS * 2 * stats.norm.sf(3.7)
    assert np.sum(np.abs(out[:, 8]) > 3.7) == pytest.approx(far, abs=4 * np.sqrt(far))

    chances = first / (first + second + np.arange(400))
    variance = chances @ (1 - chances)
    assert out[:, 11].mean() == pytest.approx(chances.sum(), abs=4 * np.sqrt(variance / DRAWS))
    assert out[:, 11].var() == pytest.approx(variance, rel=0.03)


def test_tiny_shapes_do_not_underflow():
    shares = drawn(1e-10, 3e-10)[:, 10]
    assert shares.mean() == pytest.approx(0.25, abs=4 * np.sqrt(0.25 * 0.75 / DRAWS))


@pytest.mark.parametrize("offset", [0.0, 0.5, 1 - 2**-53])
def test_resampling_never_picks_a_zero_weight(offset):
    weights, picks = np.array([0, *[0.1 - 1e-16] * 10, 0, 0]), np.empty(20, np.int64)
    systematic(weights, offset, picks)
    assert set(picks) == set(range(1, 11))
