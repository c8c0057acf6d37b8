from itertools import groupby

import numpy as np
import pytest

import storage
from service.update import register
from service.update.announcing import match
from storage import history, outbox
from storage.events import Finding
from tests.support.desk import month, noise, shifted


def kinds(outcome):
    return sorted(event.kind for event in outcome.events)


def queued(desk):
    with storage.reading(desk.writer.engine) as connection:
        return [row["event_id"] for row in outbox.due(connection, ["pager"], desk.now)]


def test_history_is_listed_and_raises_no_alert(desk):
    assert not desk.give(shifted()).events
    (shift,) = desk.events("shift")
    assert (shift["since"], shift["alert"]) == (month(50), False)
    assert (queued(desk), desk.overview.last_alerts) == ([], {})
    assert desk.overview.last_events["shift"]["event_id"] == shift["event_id"]


def test_a_live_shift_alerts_once(desk):
    values = shifted()
    raised = [kind for end in range(48, 61) for kind in kinds(desk.give(values[:end]))]
    assert raised.count("shift") == 1
    assert queued(desk) == [event["event_id"] for event in desk.read(history.events)]
    (shift,) = desk.events("shift")
    overview = desk.overview
    assert overview.alert_counts["shift"] == 1
    assert overview.last_new_regime_at == shift["published_at"]
    assert shift["details"]["after"]["level"] != shift["details"]["before"]["level"]


def test_a_revision_that_removes_a_shift_retracts_it_and_one_that_restores_it_alerts(desk):
    desk.give(shifted())
    said = desk.now
    assert kinds(desk.give(noise(60))) == ["retraction"]
    (shift,), (retraction,) = desk.events("shift"), desk.events("retraction")
    assert shift["retracted"] and retraction["retracts"] == shift["event_id"]
    assert not desk.read(history.events, said, kind="shift")[0]["retracted"]
    assert desk.read(history.current_events) == []
    assert queued(desk) == [retraction["event_id"]]

    assert kinds(desk.give(shifted())) == ["shift"]
    assert [event["retracted"] for event in desk.events("shift")] == [True, False]


def test_a_shift_that_a_revision_moves_is_neither_repeated_nor_retracted(sqlite_desk):
    desk, values = sqlite_desk, shifted()
    desk.give(values)
    values[50] = 2.0
    assert {"shift", "retraction"}.isdisjoint(kinds(desk.give(values)))
    (shift,) = desk.events("shift")
    current = desk.overview.last_events["shift"]
    assert (shift["since"], current["since"]) == (month(50), month(51))
    assert current["event_id"] == shift["event_id"]


def test_a_shift_that_wanders_off_and_leaps_back_is_still_the_same(sqlite_desk):
    for onset in (*range(45, 55), 45):
        sqlite_desk.give(shifted(onset, 70 - onset))
    assert (len(sqlite_desk.events("shift")), sqlite_desk.events("retraction")) == (1, [])


def test_a_rebasing_raises_nothing(sqlite_desk):
    desk, index = sqlite_desk, 100 * np.exp(np.cumsum(shifted() / 1200))
    desk.configure(target="growth(x)")
    desk.give(index)
    events = desk.read(history.events)
    assert not desk.give(index * 0.83).events
    assert desk.read(history.events) == events != []


def test_a_shift_that_a_revision_uncovers_long_ago_is_history(sqlite_desk):
    values = noise(120)
    sqlite_desk.give(values)
    values[40:] += 30
    assert not sqlite_desk.give(values).events
    assert not sqlite_desk.give(noise(120)).events
    assert len(sqlite_desk.events("retraction")) == len(sqlite_desk.events("shift")) > 0


def test_new_settings_load_the_history_again_without_alerts(desk):
    desk.give(shifted())
    old = desk.read(history.published)
    desk.configure({"seed": 5})
    assert not desk.give(shifted()).events
    assert len(desk.events("shift")) == 1
    assert desk.read(history.run_at)["cause"] == "load"
    assert len(desk.read(history.published)) == 2 * len(old)

    desk.configure(end="2003-12")
    assert not desk.give(shifted()).events
    assert desk.events("retraction") == desk.read(history.current_events) == []
    desk.configure()
    assert not desk.give(shifted()).events
    assert len(desk.events("shift")) == 1


def test_a_release_that_comes_with_new_settings_still_alerts(sqlite_desk):
    sqlite_desk.give(shifted()[:50])
    sqlite_desk.configure({"seed": 5})
    assert "shift" in kinds(sqlite_desk.give(shifted()))


def test_a_removed_monitor_keeps_its_history_and_carries_on_when_it_returns(desk):
    desk.give(shifted())
    numbers = desk.numbers()
    register(desk.context, [])
    with storage.reading(desk.writer.engine) as connection:
        assert storage.overviews(connection) == []
    assert desk.numbers() == numbers
    register(desk.context, [desk.monitor])
    assert desk.overview.active
    assert not desk.give(shifted()).changed


def finding(since, raised, expected=None):
    outlook = {"measure": "level", "periods": 12, "was": 0, "expected": expected}
    details = None if expected is None else {"outlook": outlook}
    return Finding(month(raised), "shift", 0.9, month(since), "", details)


def months(day):
    return 12 * day.year + day.month


def test_each_earlier_shift_is_matched_at_most_once_and_to_the_closest():
    found = [finding(10, 12), finding(13, 15), finding(30, 31)]
    earlier = {7: finding(10, 14), 8: finding(20, 22)}
    assert match(earlier, found, months) == ({7: found[1]}, found[::2])


@pytest.mark.parametrize(
    ("other", "same"),
    [(finding(26, 28, 2), True), (finding(27, 29, 2), False), (finding(10, 14, -2), False)],
    ids=["a year later", "later still", "the other way"],
)
def test_the_same_claim_within_an_outlook_is_the_same_shift(other, same):
    assert bool(match({7: finding(10, 14, 1)}, [other], months)[0]) == same


def outcomes(desk):
    return desk.sql("SELECT * FROM regime_outcomes ORDER BY event_id")


@pytest.mark.parametrize(("level", "outcome"), [(30, "held"), (2, "passed")])
def test_an_outlook_is_followed_up_and_that_pages_nobody(desk, level, outcome):
    values = np.concatenate([shifted(after=3), noise(12, 2, level)])
    desk.give(values[:50])
    desk.give(values[:53])
    (shift,), (row,) = desk.events("shift"), outcomes(desk)
    assert {name: row[name] for name in shift["details"]["outlook"]} == shift["details"]["outlook"]
    assert (row["event_id"], row["came"], row["outcome"]) == (shift["event_id"], None, "open")

    desk.give(values[:64])
    assert (outcomes(desk)[0]["outcome"], outcomes(desk)[0]["fading"]) == ("open", level == 2)
    assert not desk.give(values).events
    assert outcomes(desk)[0]["outcome"] == outcome
    assert outcomes(desk)[0]["came"] == pytest.approx(values[53:].mean(), abs=0.1)


def test_a_shift_that_slips_under_a_threshold_stands_until_the_data_undo_it(sqlite_desk):
    desk, values, step = sqlite_desk, noise(54, seed=3), np.arange(54) >= 50
    desk.give(values[:50])
    assert "shift" in kinds(desk.give(values + 4 * step))
    assert "retraction" not in kinds(desk.give(values + 2.3 * step))
    assert not desk.sql("SELECT 1 FROM regime_current_events WHERE kind = 'shift'")
    assert "shift" not in kinds(desk.give(values + 4 * step))
    assert kinds(desk.give(values)) == ["retraction"]
    assert [bool(row["retracted"]) for row in outcomes(desk)] == [True]


def test_a_shift_from_a_typo_is_retracted_when_the_typo_is_corrected(sqlite_desk):
    desk, values = sqlite_desk, noise(70, level=20)
    typed = values * np.where((np.arange(70) >= 60) & (np.arange(70) < 63), 10, 1)
    desk.give(values[:60])
    assert "shift" in kinds(desk.give(typed[:63]))
    assert "retraction" not in kinds(desk.give(typed[:65]))
    assert kinds(desk.give(values[:66])) == ["retraction"]


def test_other_settings_set_the_earlier_claims_aside(desk):
    desk.give(shifted())
    desk.configure(end="2003-12")
    desk.give(shifted())
    assert [bool(row["counted"]) for row in outcomes(desk)] == [False]
    desk.configure(target="10 * x")
    desk.give(shifted())
    (row,) = outcomes(desk)
    assert row["counted"] and row["was"] == pytest.approx(20, abs=5)


def test_a_new_choice_by_auto_loads_the_history_again_without_alerts(sqlite_desk):
    desk, index = sqlite_desk, 100 * np.exp(np.cumsum(noise(100, level=0.6) / 100))
    desk.configure(target="auto(x)")
    said = []
    for end in range(30, 101, 10):
        outcome, run = desk.give(index[:end]), desk.read(history.run_at)
        said.append(run["model"]["modelled"])
        assert run["cause"] != "load" or {"shift", "retraction"}.isdisjoint(kinds(outcome))
    assert [choice for choice, _ in groupby(said)] == ["x", "growth(x)"]
