from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from service.errors import SourceError
from service.update.merging import NOTHING, merge
from tests.support.desk import month, noise, release

NAN = np.nan
INDEX = (100 * np.exp(np.cumsum(noise(60) / 400))).round(3)


def stored(values):
    return merge(NOTHING, release(values))[0]


def tally(changes):
    return changes.added, changes.revised, changes.withdrawn, changes.linked


def test_only_what_changed_is_recorded():
    merged, changes = merge(stored([1, 2, 3, NAN, 5]), release([1, 2.5, NAN, 4, 5, 6]))
    assert_array_equal(merged.values, [1, 2.5, NAN, 4, 5, 6])
    assert changes.dates.tolist() == [month(1), month(2), month(3), month(5)]
    assert tally(changes) == (2, 1, 1, 0)


def test_the_same_release_changes_nothing():
    assert not len(merge(stored([1, NAN, 3]), release([1, NAN, 3]))[1].dates)


def test_a_row_that_vanishes_from_the_middle_is_withdrawn():
    full = release([1, 2, 3])
    merged, changes = merge(
        stored([1, 2, 3]), replace(full, dates=full.dates[::2], values=full.values[::2])
    )
    assert merged.dates.tolist() == [month(0), month(2)]
    assert (changes.listed.tolist(), tally(changes)) == ([False], (0, 0, 1, 0))


@pytest.mark.parametrize("values", [[1, 2], [NAN, NAN, NAN], []])
def test_a_cut_or_empty_release_is_refused(values):
    with pytest.raises(SourceError, match="kept"):
        merge(stored([1, 2, 3]), release(values))


def test_the_last_value_can_be_withdrawn_and_its_row_then_dropped():
    emptied, _ = merge(stored([1, 2, 3]), release([1, 2, NAN]))
    assert_array_equal(merge(emptied, release([1, 2]))[0].values, [1, 2])


def test_an_archived_vintage_replaces_everything():
    merged, changes = merge(stored([1, 2, 3]), release([2], first=1), whole=True)
    assert (merged.dates.tolist(), tally(changes)) == ([month(1)], (0, 0, 2, 0))


def test_years_that_the_source_drops_are_kept():
    merged, changes = merge(stored(INDEX[:50]), release(INDEX[20:], first=20))
    assert_array_equal(merged.values, INDEX)
    assert tally(changes) == (10, 0, 0, 0)


@pytest.mark.parametrize("digits", [1, 3, 12])
def test_kept_years_follow_the_source_to_a_new_base(digits):
    rebased = (INDEX * 0.83).round(digits)
    merged, changes = merge(stored(INDEX), release(rebased[20:], first=20))
    assert_allclose(np.diff(np.log(merged.values))[:20], np.diff(np.log(INDEX))[:20], atol=1e-12)
    assert tally(changes) == (0, 40, 0, 20)


def test_a_new_base_is_seen_through_revisions_and_a_corrected_typo():
    old = INDEX.copy()
    old[20] *= 10
    rebased = INDEX * 0.83 * (1 + noise(60, level=0) / 1000)
    merged, _ = merge(stored(old), release(rebased[20:], first=20))
    assert_allclose(merged.values[:20], INDEX[:20] * 0.83, rtol=0.004)


def test_a_base_that_moves_by_a_constant_is_followed_too():
    balance = noise(40, level=0)
    merged, _ = merge(stored(balance), release(balance[10:] + 100, first=10))
    assert_allclose(merged.values, balance + 100)


@pytest.mark.parametrize("seed", range(10))
def test_an_ordinary_revision_leaves_kept_years_alone(seed):
    revised = INDEX + noise(60, seed, level=0) / 20
    merged, _ = merge(stored(INDEX), release(revised[20:], first=20))
    assert_array_equal(merged.values[:20], INDEX[:20])
