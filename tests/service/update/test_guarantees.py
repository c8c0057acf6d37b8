"""Same data, same answer; no look-ahead; what was said stays said."""

from itertools import count

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from storage import history
from tests.support.desk import Desk, noise, one_pass, shifted

APPEND_ONLY = (
    *("regime_published", "regime_published_forecasts", "regime_events"),
    *("regime_runs", "regime_observations"),
)
STEPS = st.tuples(
    st.sampled_from(
        [
            *("release", "release", "shock", "gap", "revise", "revise all", "rebase", "withdraw"),
            *("withdraw start", "fill", "drop start", "cut", "restart", "damage"),
        ]
    ),
    st.integers(0, 999),
)
NAMES = count()


class Source:
    """The true series, of which the source lists the part from `first` on."""

    def __init__(self):
        self.values, self.first = noise(40, level=10), 0

    def change(self, action, seed):
        values, listed = self.values, self.values[self.first :]
        place = self.first + seed % len(listed)
        match action:
            case "release" | "shock":
                level = 10 if action == "release" else 40
                self.values = np.append(values, noise(1 + seed % 9, seed, level))
            case "gap":
                self.values = np.append(values, [np.nan, 10.5])
            case "revise":
                values[place] = 10 + seed / 100
            case "revise all":
                listed[1:] = noise(len(listed) - 1, seed, level=10)
            case "rebase" if not self.first:
                values *= 1.25
            case "withdraw" if place > self.first:
                values[place] = np.nan
            case "withdraw start" if not self.first:
                values[: seed % 6] = np.nan
            case "fill":
                listed[np.isnan(listed)] = 9.5
            case "drop start" if not np.isnan(values[seed % 12]):
                self.first = max(self.first, seed % 12)


def record(desk):
    name = desk.monitor.name
    return {
        (view, repr(row))
        for view in APPEND_ONLY
        for row in desk.sql(f"SELECT * FROM {view} WHERE monitor = '{name}'")
    }


@settings(max_examples=15, suppress_health_check=list(HealthCheck))
@given(steps=st.lists(STEPS, min_size=4, max_size=12))
def test_any_way_to_the_same_data_ends_with_the_numbers_of_one_pass(writer, steps):
    desk, source = Desk(writer, name=f"m{next(NAMES)}"), Source()
    desk.give(source.values)
    said, stood = record(desk), {}
    for action, seed in steps:
        source.change(action, seed)
        if action == "restart":
            desk.restart()
        elif action == "damage":
            desk.sql("UPDATE checkpoints SET payload = substr(payload, 2)")
        elif action == "cut":
            last = np.flatnonzero(~np.isnan(source.values))[-1]
            assert desk.offer(source.values[source.first : last - seed % 9], source.first).error
        desk.give(source.values[source.first :], source.first)
        assert said <= (said := record(desk))
        stood[desk.now] = desk.read(history.filtered)

    assert desk.numbers() == one_pass(source.values, name=desk.monitor.name)
    for moment, rows in stood.items():
        assert desk.read(history.filtered, moment) == rows
    unretracted = [event["event_id"] for event in desk.events("shift") if not event["retracted"]]
    current = [e["event_id"] for e in desk.read(history.current_events) if e["kind"] == "shift"]
    assert sorted(unretracted) == sorted(current)


@pytest.mark.parametrize("model", [{}, {"preset": "jochmann2010"}, {"errors": "student"}])
def test_a_release_at_a_time_equals_one_pass_and_publishes_each_period_once(sqlite_desk, model):
    desk, values = sqlite_desk, shifted()
    desk.configure(model)
    for length in range(30, len(values) + 1):
        desk.give(values[:length])
    assert desk.numbers() == one_pass(values, model=model)
    assert desk.read(history.published) == desk.read(history.filtered)


def test_a_revision_leaves_earlier_periods_as_they_were_published(desk):
    values = noise(60)
    desk.give(values)
    before = desk.read(history.filtered)
    values[52] += 3
    desk.give(values)
    after = desk.read(history.filtered)
    assert after[:-8] == before[:-8]
    assert all(
        new["run_id"] > old["run_id"] for old, new in zip(before[-8:], after[-8:], strict=True)
    )
    assert desk.read(history.first_published) == before
    run = desk.read(history.run_at)
    assert (run["cause"], run["periods_computed"], run["periods_published"]) == ("revision", 12, 8)
    (revision,) = desk.read(history.revisions)
    assert revision["value"] - revision["previous"] == pytest.approx(3)
    assert desk.overview.revision_count == 1


@pytest.mark.parametrize("flat", [0, 26])
def test_a_revision_inside_the_warm_up_rescales_everything(sqlite_desk, flat):
    values = np.concatenate([np.ones(flat), noise(18)])
    sqlite_desk.give(values)
    for place in (flat + 1, 10):
        values[place] += 5
        sqlite_desk.give(values)
        assert sqlite_desk.numbers() == one_pass(values)


def test_a_long_series_keeps_the_smoothed_rows_of_one_pass(desk):
    values, model = noise(1290), {"particles": 20}
    desk.configure(model)
    for length in (1020, 1023, 1024, 1030, 1290):
        desk.give(values[:length])
    values[1270] += 3
    desk.give(values)
    assert desk.read(history.run_at)["periods_computed"] == 1290 - 1152
    assert desk.numbers() == one_pass(values, model=model)


def test_a_restart_changes_no_regime_id(sqlite_desk):
    steady, restarted = sqlite_desk, Desk(sqlite_desk.writer, name="other")
    values = np.concatenate([shifted(), noise(8)])
    for length in range(46, len(values), 3):
        values[length - 6] += 0.5
        restarted.restart()
        for desk in (steady, restarted):
            desk.give(values[:length])
    ids = [[row["regime"] for row in d.read(history.filtered)] for d in (steady, restarted)]
    assert ids[0] == ids[1]
    assert len(set(ids[0])) > 1


def test_the_views_agree_with_the_reads_after_history_is_withdrawn(desk):
    values = noise(60)
    desk.give(values)
    values[:5] = values[-3:] = np.nan
    desk.give(values)
    assert desk.numbers() == one_pass(values)
    rows = desk.read(history.filtered)
    shown = desk.sql("SELECT run_id, p_change FROM regime_filtered ORDER BY period")
    assert shown == [{"run_id": row["run_id"], "p_change": row["p_change"]} for row in rows]
    assert desk.overview.latest == rows[-1] | {"active": True}
    last = desk.read(history.counts, window=history.Window(start=rows[-1]["period"]))
    assert desk.overview.counts == {
        row["regimes"]: row["probability"] for row in last if row["probability"] > 1e-9
    }
    totals = desk.sql("SELECT sum(probability) AS total FROM regime_counts GROUP BY period")
    assert [row["total"] for row in totals] == pytest.approx([1] * len(rows))


def test_the_same_values_at_other_dates_are_other_data(sqlite_desk):
    values = noise(40)
    sqlite_desk.give(values)
    sqlite_desk.give([np.nan, *values])
    assert sqlite_desk.numbers() == one_pass(values, first=1)
