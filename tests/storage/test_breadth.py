"""The view's running sums against a count of each member in each period."""

import numpy as np

import storage
from storage import groups, history
from tests.support.desk import Desk, month, noise


def steps(*levels):
    return np.concatenate([noise(n, seed, level) for seed, (n, level) in enumerate(levels)])


MEMBERS = {
    "up": (0, steps((40, 2), (20, 30))),
    "down": (0, steps((41, 2), (19, -30))),
    "late": (6, steps((36, 2), (18, 30))),
    "discontinued": (0, steps((40, 2), (5, 30))),
    "calm": (0, noise(60)),
}


def test_breadth_counts_the_members_whose_last_shift_is_recent(writer):
    spans = []
    for name, (first, values) in MEMBERS.items():
        desk = Desk(writer, name=name, group="g", model={"lags": 0})
        desk.give(values, first)
        shifts = {
            row["period"]: row["expected"] > row["was"] for row in desk.read(history.outcomes)
        }
        spans.append((first, shifts))
    Desk(writer, name="outsider", model={"lags": 0}).give(MEMBERS["up"][1])

    expected = []
    for index in range(60):
        rises = []
        for _, shifts in spans:
            window = [month(index - age) for age in range(6)]
            rises += [shifts[day] for day in window if day in shifts][:1]
        members = sum(first <= index for first, _ in spans)
        expected.append((month(index), members, sum(rises), rises.count(False), len(rises) >= 3))
    with storage.reading(writer.engine) as connection:
        rows = groups.breadth(connection, "g")
        assert groups.latest_breadths(connection, ["g"]) == {"g": rows[-1]}
    assert [
        tuple(map(r.get, ("period", "members", "up", "down", "broad"))) for r in rows
    ] == expected
    assert any(row["broad"] for row in rows) and rows[-1]["shifted"] == 0
