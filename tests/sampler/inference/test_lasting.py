from itertools import groupby, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sampler.inference.lasting import lasting_path


def spells(path):
    return [len(list(spell)) for _, spell in groupby(path)]


@given(st.integers(0, 999), st.integers(3, 8), st.integers(-1, 2))
def test_it_is_the_best_of_all_paths_whose_spells_last(seed, periods, last):
    shares = np.random.default_rng(seed).dirichlet([0.2] * 3, -(-periods // 2)).repeat(2, axis=0)
    shares = shares[:periods]

    def score(path):
        return shares[np.arange(periods), path].sum() - (len(spells(path)) - 1)

    allowed = [
        list(path)
        for path in product(range(3), repeat=periods)
        if last in (-1, path[-1]) and min(spells(path)) >= 3
    ]
    found = lasting_path(shares, 3, last).tolist()
    assert found in allowed
    assert np.isclose(score(found), max(map(score, allowed)))


@pytest.mark.parametrize(("sure", "shown"), [(0.9, [10, 3, 10]), (0.7, [23])])
def test_a_brief_spell_shows_only_if_it_is_sure(sure, shown):
    other = np.repeat([0, sure, 0], [10, 3, 10])
    assert spells(lasting_path(np.column_stack([1 - other, other]), 3, 0)) == shown
