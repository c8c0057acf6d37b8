from itertools import groupby

import numpy as np
import pandas as pd
import pytest

from service.expressions import ALWAYS, Column, Scope, resolved
from service.expressions.automatic import choose
from service.sources import read_file
from service.timing.periods import Calendar, Frequency
from tests.support import needs

NOISE = np.random.default_rng(0).standard_normal(480)
SEASON = 5 * np.sin(np.arange(480) * np.pi / 6)
INDEX = 100 * np.exp(np.cumsum(0.003 + 0.004 * NOISE))


@pytest.mark.parametrize(
    ("values", "choice"),
    [
        (NOISE, "level"),
        (20 + NOISE + SEASON, "level"),
        (NOISE + np.repeat([0, 6, 12, 3], 120), "level"),
        (np.repeat([5, 4.5, 2, 0, -0.5, 1], 80), "level"),
        (INDEX, "growth"),
        (INDEX * (1 + SEASON / 30), "growth"),
        (np.where(np.arange(480) % 5, INDEX, np.nan), "growth"),
        (1e6 / INDEX, "growth"),
        (np.append(INDEX[:-1], 0), "diff"),
        (100 + np.cumsum(1 + 0.3 * NOISE), "diff"),
        (np.cumsum(NOISE), "diff"),
        (INDEX[:20], "level"),
        (np.full(480, np.nan), "level"),
        (np.ones(480), "level"),
        (np.empty(0), "level"),
    ],
)
def test_the_choice_suits_the_series(values, choice):
    assert choose(values, 12) == choice


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("auto(x)", "growth(x)"),
        ("auto( y ) - lag(auto(x), 2)", "y - lag(growth(x), 2)"),
        ("2 * auto(y + y)", "2 * (y + y)"),
        ("auto(auto(x))", "growth(x)"),
        ("(auto(x))", "growth(x)"),
        ("diff( x )", "diff( x )"),
    ],
)
def test_the_choice_takes_the_place_of_the_call(text, wanted):
    scope = Scope({"x": Column(0, INDEX), "y": Column(0, NOISE)}, Calendar(Frequency.MONTHLY))
    assert resolved(text, scope, ALWAYS) == wanted


def test_indexes_become_growth_and_rates_stay_with_one_change_of_mind_at_most():
    for path in sorted(needs.data_file("series/DFF.csv").parent.glob("*.csv")):
        release = read_file(path, None)
        per_year = Calendar.of(release.dates).frequency.per_year
        values = pd.Series(release.values).ffill().to_numpy()
        ends = range(3 * per_year, len(values), per_year)
        choices = [choice for choice, _ in groupby(choose(values[:end], per_year) for end in ends)]
        assert len(choices) <= 2, path.name
        assert choices[-1] == ("growth" if path.name[:3] in ("CPI", "PCE", "GDP") else "level")
