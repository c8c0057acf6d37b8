from datetime import date

import numpy as np
import pytest

from service.web import charts
from service.web.results import from_database
from storage import overviews, reading


def rows(values):
    return [{"period": date(2000, 1, 1), "value": value} for value in values]


@pytest.mark.parametrize(("centre", "spread"), [(0, 1), (0, 1e-6), (1e9, 1e8), (1e9, 1)])
def test_rounding_keeps_the_shape_in_any_units(centre, spread):
    series = rows(np.random.default_rng(0).normal(centre, spread, 100).tolist())
    rounded = charts.columns(series, ["value"], charts.digits_for(series))["value"]
    assert rounded == pytest.approx([row["value"] for row in series], rel=0, abs=spread / 100)


def test_rounding_keeps_a_rare_step_in_a_flat_series():
    series = rows([1_000_000.0] * 99 + [1_000_000.25])
    assert charts.columns(series, ["value"], charts.digits_for(series))["value"][-1] == 1_000_000.25


def test_a_sparkline_allows_for_gaps_and_flat_series():
    assert charts.unit_square(rows([1, None, 3])) == [(0, 1), (1, 0)]
    assert charts.unit_square(rows([2])) == [(0, 0.5)]
    assert charts.unit_square(rows([None])) == []


def test_shaded_spells_meet_and_cover_the_series(filled):
    with reading(filled) as connection:
        results = from_database(connection, *overviews(connection, "shocked"))
    prepared = charts.prepare(results)
    starts, ends = zip(
        *sorted(edge for regime in prepared.data["regimes"] for edge in regime["edges"]),
        strict=True,
    )
    assert date(2006, 1, 1) in starts
    assert starts[1:] == ends[:-1]
    assert starts[0] == results.series[0]["period"] and ends[-1] > results.series[-1]["period"]
    assert sum(regime.periods for regime in prepared.regimes) == len(results.series)
