from dataclasses import replace
from datetime import date, timedelta

import pytest

from service.web.attention import by_urgency, read
from storage import overviews, reading
from tests.service.web.gallery import NOW


@pytest.fixture
def steady(filled):
    """A monitor whose last period is 2005-12, with nothing to report."""
    with reading(filled) as connection:
        [found] = overviews(connection, "calm")
    return replace(found, latest=found.latest | {"p_shift": 0.1}, last_events={}, concerns=[])


def event(kind, month, published_at=NOW):
    row = {"kind": kind, "period": date(2005, month, 1), "published_at": published_at}
    return {kind: row | {"probability": 0.9, "summary": "Words."}}


@pytest.mark.parametrize(
    ("changes", "condition"),
    [
        ({}, "Steady"),
        ({"last_events": event("shift", 7)}, "Shifted"),
        ({"last_events": event("shift", 6)}, "Steady"),
        ({"last_events": event("surprise", 11)}, "Surprise"),
        ({"last_events": event("surprise", 10)}, "Steady"),
        ({"last_alerts": event("retraction", 1)}, "Retraction"),
        ({"last_alerts": event("retraction", 1, NOW - timedelta(days=8))}, "Steady"),
        ({"next_release_at": NOW - timedelta(days=40)}, "Overdue"),
        ({"concerns": [{"kind": "seasonal", "message": "Words."}]}, "Doubtful fit"),
        ({"state": "failing", "last_events": event("shift", 12)}, "Failing"),
        ({"state": "failing", "active": False}, "Removed"),
    ],
)
def test_the_most_pressing_flag_is_the_condition(steady, changes, condition):
    assert read(replace(steady, **changes), NOW).condition == condition


def test_a_likely_shift_comes_before_a_steady_monitor(steady):
    moving = replace(steady, latest=steady.latest | {"p_shift": 0.6})
    ordered = by_urgency([read(steady, NOW), read(moving, NOW)])
    assert [(each.condition, each.needs_attention) for each in ordered] == [
        ("May be shifting", True),
        ("Steady", False),
    ]


def test_only_a_monitor_on_fred_carries_its_notice(steady):
    on_fred = replace(steady, inputs=[steady.inputs[0] | {"source": "fred:UNRATE"}])
    assert (read(steady, NOW).uses_fred, read(on_fred, NOW).uses_fred) == (False, True)
