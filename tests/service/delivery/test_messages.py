import pytest

from service.delivery.messages import compose
from service.delivery.sending import room_at
from tests.support import needs

BROAD = {"members": 8, "shifted": 3, "up": 2, "down": 0, "volatility": 1, "broad": True}


def event(monitor, kind, sureness=0.9, batch=7):
    outlook = {"measure": "level", "was": 1.0, "expected": 3.0, "chance": sureness}
    details = {"shift": {"outlook": outlook}, "condition_met": {"condition": "{hot}"}}
    summary = f"All about {monitor}, at some length."
    own = {"monitor": monitor, "kind": kind, "probability": sureness, "summary": summary}
    return own | {"id": monitor, "batch": batch, "group_name": "g", "details": details.get(kind)}


def test_a_digest_has_the_most_important_first_whatever_their_kinds():
    kinds = [
        "condition_met",
        "shift",
        "shift",
        "retraction",
        "condition_cleared",
        "surprise",
        "new",
    ]
    events = [event(f"m{9 - place}", kind, 0.9 - place / 100) for place, kind in enumerate(kinds)]
    (digest,) = compose(events[::-1], {}, 10_000)
    assert digest.title == "Regimon: m9 has met a condition: {hot}, and 6 more events"
    assert digest.notifications == tuple(events)
    for line, each in zip(digest.body.split("\n\n"), events, strict=True):
        assert line.startswith(each["monitor"]) and line.endswith(each["summary"])


def test_a_lone_event_is_sent_as_itself_and_batches_stay_apart():
    due = [event("a", "shift", batch=None), event("b", "surprise", batch=None), event("c", "shift")]
    messages = compose(due, {"g": BROAD}, 10_000)
    assert [message.body for message in messages] == [each["summary"] for each in due]
    assert [message.urgent for message in messages] == [True, False, True]
    assert messages[0].title == "Regimon: a has shifted: level up, from 1.00 to an expected 3.00"


def test_only_a_new_shift_makes_a_broad_group_the_headline():
    (news,) = compose([event("a", "surprise"), event("b", "shift")], {"g": BROAD}, 10_000)
    (quiet,) = compose([event("a", "surprise"), event("b", "surprise")], {"g": BROAD}, 10_000)
    assert news.title == (
        "Regimon: Broad shift in g: 3 of 8 members have shifted recently (2 up, 1 in volatility)"
    )
    assert "Broad" not in quiet.title + quiet.body


@pytest.mark.parametrize("room", [40, 160, 1000, 2000, 2600])
def test_a_digest_fits_its_service_and_counts_what_it_leaves_out(room):
    (digest,) = compose([event(f"m{n:02}", "shift") for n in range(30)], {"g": BROAD}, room)
    shown = digest.body.count("has shifted")
    assert len(digest.body) <= room and len(digest.notifications) == 30
    assert shown == 30 or f"And {30 - shown} more" in digest.body
    assert ("All about m00" in digest.body) == (room >= 2000) and "All about m29" not in digest.body


def test_the_room_is_that_which_the_service_states():
    needs.module("apprise")
    assert room_at(f"discord://{'1' * 18}/{'a' * 64}") == 2000 < room_at("json://127.0.0.1/")
