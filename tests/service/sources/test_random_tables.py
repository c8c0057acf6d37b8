"""No table is misread: each gives its series, at once or after following one message."""

import os
from random import Random

import pytest

from tests.support.advice import read_as_advised
from tests.support.random_tables import LAYOUTS, saved
from tests.support.releases import by_period

TABLES = int(os.environ.get("REGIMON_TEST_TABLES", "40"))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_random_table_gives_its_series(layout):
    for seed in range(TABLES):
        drawn = layout(rng := Random(seed))
        found = by_period(read_as_advised(saved(rng, drawn), drawn.column))
        assert {k: v for k, v in found.items() if v is not None} == drawn.expected, f"seed {seed}"
