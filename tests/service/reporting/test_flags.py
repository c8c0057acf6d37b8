from dataclasses import replace
from datetime import date, timedelta

import pytest

from service.reporting.flags import describe_attention, flags_of
from service.reporting.status import status_of
from tests.support.desk import noise, scratch_desk

PRESENT = date(2005, 12, 1)


@pytest.fixture(scope="module")
def steady():
    with scratch_desk() as desk:
        desk.give(noise(72))
        return replace(desk.overview, last_events={}, last_outcome=None, concerns=[])


def event(month, **more):
    period = date(2005, month, 1)
    return {"period": period, "since": period, "summary": "Words."} | more


def backlog(state):
    return [{"destination": "notify[1]", "state": state, "reason": "Refused", "count": 2}]


@pytest.mark.parametrize(
    ("changes", "flags"),
    [
        ({}, ["steady"]),
        ({"last_outcome": event(7, outcome="open")}, ["shifted"]),
        ({"last_outcome": event(7, outcome="held")}, ["shifted"]),
        ({"last_outcome": event(6, outcome="open")}, ["steady"]),
        ({"last_outcome": event(7, outcome="open", fading=True)}, ["steady"]),
        ({"last_outcome": event(7, outcome="passed")}, ["steady"]),
        ({"last_events": {"shift": event(7)}}, ["shifted"]),
        ({"last_events": {"surprise": event(11)}}, ["surprise"]),
        ({"last_events": {"surprise": event(10)}}, ["steady"]),
        ({"last_events": {"surprise": event(11)}, "last_outcome": event(12)}, ["shifted"]),
        (
            {"last_events": {"surprise": event(12)}, "last_outcome": event(9)},
            ["shifted", "surprise"],
        ),
        ({"concerns": [{"kind": "sparse", "message": "Words."}]}, ["doubtful fit"]),
        ({"notifications": backlog("undelivered")}, ["undelivered"]),
        ({"notifications": backlog("waiting")}, ["steady"]),
        ({"state": "failing", "last_outcome": event(12)}, ["failing", "shifted"]),
        ({"state": "failing", "active": False}, ["removed"]),
    ],
)
def test_flags_come_with_the_most_pressing_first(steady, changes, flags):
    assert steady.run["period"] == PRESENT
    assert list(flags_of(replace(steady, **changes), steady.last_release_at)) == flags


def test_the_clock_ends_a_retraction_and_begins_lateness(steady):
    now = steady.last_release_at
    retracted = replace(steady, last_alerts={"retraction": event(1, published_at=now)})
    seen = [list(flags_of(retracted, now + timedelta(days=days))) for days in (6, 8, 40)]
    assert seen == [["retraction"], ["steady"], ["overdue"]]


def test_a_likely_change_of_regime_asks_for_nothing_without_a_shift(steady):
    moving = replace(steady, latest=steady.latest | {"p_shift": 0.99})
    status = status_of(moving, steady.last_release_at)
    assert (status["flag"], status["needs_attention"]) == ("steady", False)


def test_a_shift_inside_an_old_regime_says_so(steady):
    def reason(start):
        monitor = replace(steady, last_outcome=event(12), regime_since=start)
        return flags_of(monitor, steady.last_release_at)["shifted"]

    assert reason(date(2005, 9, 1)) == "As of 2005-12: Words."
    assert "does not count it as another regime" in reason(date(2001, 1, 1))


def test_a_regime_that_no_shift_announced_is_explained(steady):
    def reason(start):
        monitor = replace(steady, last_outcome=event(3), regime_since=start)
        return flags_of(monitor, steady.last_release_at)["steady"]

    assert reason(date(2005, 1, 1)) == ""
    assert reason(date(2005, 9, 1)).startswith("No shift marks")


@pytest.mark.parametrize("ending", ["fades", "is retracted"])
def test_a_shift_stops_flagging_when_it(ending):
    with scratch_desk(model={"lags": 0}) as desk:
        calm, high = noise(50, seed=3), noise(10, seed=1, level=30)
        desk.give(calm)
        for length in range(1, len(high)):
            desk.give([*calm, *high[:length]])
            if desk.events("shift"):
                break
        assert "shifted" in flags_of(desk.overview, desk.now)
        usual = noise(10, seed=2)
        desk.give([*calm, *(high if ending == "fades" else usual)[:length], *usual[-3:]])
        status = status_of(desk.overview, desk.now)
    assert "shifted" not in [each["flag"] for each in status["flags"]]
    assert status["track_record"]["live"]["open" if ending == "fades" else "retracted"] == 1


def test_the_headline_counts_what_needs_attention():
    assert [describe_attention(count, 4) for count in (0, 1, 2)] == [
        "Nothing needs attention",
        "1 of 4 monitors needs attention",
        "2 of 4 monitors need attention",
    ]
