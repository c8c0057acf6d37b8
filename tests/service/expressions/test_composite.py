import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.expressions.composite import LEAST_HISTORY
from tests.service.expressions.test_expressions import evaluate

SEEDS = st.integers(0, 999)


def drawn(seed, length=80):
    random = np.random.default_rng(seed)
    return 0.5 + 0.6 * random.standard_normal(length) + 0.5 * random.standard_normal((4, length))


def composite(parts):
    names = "abcd"[: len(parts)]
    first, values = evaluate(
        f"composite({', '.join(names)})", **dict(zip(names, parts, strict=True))
    )
    return np.pad(values, (first, 0), constant_values=np.nan)


def test_it_is_the_mean_of_the_parts_in_their_own_earlier_scales():
    parts = drawn(0)
    low, high = np.quantile(parts[:, :-1], (0.16, 0.84), axis=1)
    values = composite(parts)
    assert values[-1] == pytest.approx(np.mean(parts[:, -1] / (high - low) * 2))
    assert np.isnan(values).sum() == LEAST_HISTORY


@given(SEEDS, st.integers(20, 79))
def test_units_order_and_later_values_do_not_matter(seed, length):
    parts = drawn(seed)
    other = (parts * np.array([[1e6], [1], [1e-3], [7]]))[::-1, :length]
    np.testing.assert_allclose(composite(other), composite(parts)[:length], atol=1e-9)


@given(SEEDS, st.sampled_from([-1e9, -30, 30, 1e9]), st.integers(2, 4))
def test_one_freak_value_does_not_move_it(seed, freak, released):
    parts = drawn(seed)
    parts[:, -1] = np.where(np.arange(4) < released, 0.5, np.nan)
    usual = composite(parts)[-1]
    parts[0, -1] = freak
    assert composite(parts)[-1] == pytest.approx(usual, abs=0.3)


def test_a_collapse_of_every_part_counts_up_to_the_limit():
    parts = drawn(0)
    parts[:, -2:] = [[-3, -200], [-3, -90], [-3, -40], [-3, -500]]
    fall, collapse = composite(parts)[-2:]
    assert collapse == -6 < fall < -3


def test_a_period_counts_once_half_of_the_parts_have_it():
    parts = drawn(0)
    assert len(composite([parts[0], parts[1][:79], parts[2][:78], parts[3][:70]])) == 79
    parts[1:, 40] = parts[2:, 50] = np.nan
    assert np.flatnonzero(np.isnan(composite(parts)))[LEAST_HISTORY:].tolist() == [40]


def test_a_part_that_never_moves_is_left_out_and_one_that_seldom_does_is_not():
    parts = drawn(0)[:2]
    assert np.isfinite(composite([parts[0], np.full(80, 0.1)])[LEAST_HISTORY:]).all()
    steps = np.where(np.arange(80) % 20 == 19, 0.25, 0)
    steps[-1] = 0.1
    assert composite([parts[0], steps])[-1] != composite([parts[0], steps * 0])[-1]
