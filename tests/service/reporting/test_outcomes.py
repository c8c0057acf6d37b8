import pytest
from sqlalchemy import event

import storage
from service.reporting.outcomes import describe_outcome, describe_record, track_record
from service.reporting.status import status_of
from storage import history
from tests.support.desk import Desk, noise

STEP = [*noise(50, seed=3), *noise(20, seed=1, level=30)]
OUTLOOK = {"measure": "level", "was": 2.0, "expected": 6.0}


@pytest.mark.parametrize(
    ("shift", "words"),
    [
        ({"outcome": "open"}, "Open:"),
        ({"outcome": "open", "fading": True}, "Fading:"),
        ({"outcome": "held", "came": 5.5}, "Held: the values went on to average 5.50."),
        ({"outcome": "passed", "came": 2.5}, "average 2.50, nearer the old 2.00."),
        ({"outcome": "held", "retracted": True}, "Retracted:"),
    ],
)
def test_an_outcome_says_what_came(shift, words):
    assert words in describe_outcome({"outlook": OUTLOOK, "came": None} | shift)


def test_the_stated_chance_is_that_of_the_shifts_that_were_judged():
    record = track_record(
        [
            {"outcome": "held", "chance": 0.9, "count": 3},
            {"outcome": "passed", "chance": 0.5},
            {"outcome": "open", "chance": 0.1},
            {"outcome": "held", "chance": 0.1, "live": True, "retracted": True},
        ]
    )
    assert describe_record(record) == [
        "Raised live: 1 shift (1 retracted).",
        "Found in history: 5 shifts (3 held, 1 passed without lasting, 1 open); "
        "75% of those judged held, "
        "against a stated chance of 80%.",
    ]
    assert describe_record(track_record([])) == []


def test_a_live_shift_becomes_history_when_other_settings_give_it_another_outlook(database_url):
    def held():
        record = status_of(desk.overview)["track_record"]
        assert record == track_record(desk.read(history.outcomes))
        return record["live"]["held"], record["history"]["held"]

    with storage.opened(database_url) as engine, storage.Writer(engine) as writer:
        desk = Desk(writer, model={"lags": 0})
        desk.give(STEP[:50])
        desk.give(STEP)
        assert held() == (1, 0)
        desk.configure(model={"lags": 0, "seed": 5})
        desk.give(STEP)
        assert held() == (0, 1)


def test_more_monitors_take_no_more_queries(database_url):
    def queries():
        asked.clear()
        with storage.reading(engine) as connection:
            assert all(each.last_outcome for each in storage.overviews(connection))
        return len(asked)

    with storage.opened(database_url) as engine, storage.Writer(engine) as writer:
        asked, counts = [], set()
        event.listen(engine, "before_cursor_execute", lambda *call: asked.append(call))
        for name in "abc":
            Desk(writer, name=name, model={"lags": 0}).give(STEP)
            counts.add(queries())
    assert len(counts) == 1
