"""Conditions through the daemon's update: what is stored, and what is news."""

import numpy as np
import pytest

from service.delivery.messages import compose
from service.reporting.status import status_of
from service.update import Fetched
from storage import history
from tests.support.desk import Desk, month, noise, release, scratch_desk

HIGH = {"high": "level > 6", "ahead": "average(3) > 6"}
RISE = np.concatenate([noise(40), noise(14, seed=1, level=10), noise(14, seed=2)])


def ask(desk, conditions=HIGH, **keys):
    desk.configure({"lags": 0}, conditions=conditions, **keys)
    return desk


def table(desk):
    columns = "period, condition, probability, answer"
    return desk.sql(f"SELECT {columns} FROM regime_conditions ORDER BY condition, period")


def news(desk, name="high"):
    return [
        (event["kind"], event["alert"])
        for event in desk.read(history.events)
        if (event["details"] or {}).get("condition") == name
    ]


def test_a_condition_is_met_and_cleared_once_and_its_numbers_are_those_of_one_pass(desk):
    ask(desk)
    for length in range(38, len(RISE) + 1, 2):
        desk.give(RISE[:length])
        if length == 50:
            status = status_of(desk.overview)
            assert status["conditions"]["high"] > 0.9
            assert "condition met" in [flag["flag"] for flag in status["flags"]]
    assert news(desk) == [("condition_met", True), ("condition_cleared", True)]
    assert len(desk.sql("SELECT * FROM regime_published_conditions")) == 2 * len(RISE)
    with scratch_desk() as other:
        ask(other).give(RISE)
        assert [list(row.values())[1:] for row in table(desk)] == [
            list(row.values())[1:] for row in table(other)
        ]
        assert news(other) == [("condition_met", False), ("condition_cleared", False)]


def test_a_corrected_typo_clears_it_and_what_was_said_stays(desk):
    values = RISE[:46].copy()
    ask(desk).give(values[:40])
    desk.give(values)
    said = desk.sql("SELECT * FROM regime_published_conditions")
    moment = desk.now
    values[40:] = noise(6, seed=3)
    desk.give(values)
    assert news(desk) == [("condition_met", True), ("condition_cleared", True)]
    assert all(row in desk.sql("SELECT * FROM regime_published_conditions") for row in said)
    last = [row for row in desk.read(history.conditions) if row["condition"] == "high"][-1]
    assert last["probability"] < 0.1 < 0.9 < last["first_probability"]
    then = desk.read(history.with_conditions, desk.read(history.filtered, moment), moment)
    assert then[-1]["conditions"]["high"] == last["first_probability"]


def test_a_revision_that_only_moves_the_crossing_is_no_news(sqlite_desk):
    desk, values = ask(sqlite_desk), RISE[:50].copy()
    desk.give(values[:38])
    desk.give(values)
    for start in (43, 37):
        values = np.concatenate([noise(start), noise(50 - start, seed=1, level=10)])
        desk.give(values)
    assert news(desk) == [("condition_met", True)]


def test_answers_arrive_and_are_scored_against_what_was_first_said(desk):
    ask(desk).give(RISE)
    rows = [row for row in table(desk) if row["condition"] == "ahead"]
    answered = [(index, row) for index, row in enumerate(rows) if row["answer"] is not None]
    assert [index for index, _ in answered] == list(range(12, len(RISE) - 3))
    assert all(row["answer"] == (RISE[index + 1 :][:3].mean() > 6) for index, row in answered)
    high, ahead = status_of(desk.overview)["condition_status"]
    brier = np.mean([(row["probability"] - row["answer"]) ** 2 for _, row in answered])
    assert (high["track_record"], ahead["track_record"]["brier"]) == (None, pytest.approx(brier))


def test_a_new_question_is_asked_of_the_history_with_no_reload_or_alert(desk):
    ask(desk, {}).give(RISE[:50])
    published = desk.read(history.published)
    ask(desk, {"high": "level > 6"}).give(RISE[:50])
    assert desk.read(history.run_at)["cause"] == "conditions"
    assert desk.read(history.published) == published
    assert (len(table(desk)), news(desk)) == (50, [("condition_met", False)])

    ask(desk, {"high": "level > 60"}).give(RISE[:50])
    assert status_of(desk.overview)["conditions"] == {"high": pytest.approx(0, abs=0.01)}
    assert [event["kind"] for event in desk.read(history.current_events)].count(
        "condition_met"
    ) == 0
    ask(desk, {}).give(RISE[:50])
    assert table(desk) == []
    assert len(desk.sql("SELECT * FROM regime_published_conditions")) == 100


def test_new_settings_do_not_list_an_old_crossing_again(sqlite_desk):
    desk = ask(sqlite_desk)
    desk.give(RISE[:50])
    desk.configure({"lags": 0, "horizon": 4}, conditions=HIGH)
    desk.give(RISE[:50])
    assert news(desk) == [("condition_met", False)]


def test_the_message_names_the_condition(sqlite_desk):
    desk = ask(sqlite_desk, {"high": "level > 6"})
    desk.give(RISE[:40])
    desk.give(RISE[:48])
    (event,) = desk.events("condition_met")
    (message,) = compose([event | {"monitor": "m", "batch": 1}], {}, 1000)
    assert message.title == "Regimon: m has met a condition: high"
    assert "the probability that the regime's level is above 6 is up to" in message.body


def test_a_composite_counts_a_month_at_half_its_parts_and_the_rest_revise_it(writer):
    parts = {name: noise(40, seed) for seed, name in enumerate("abcd")}
    desk = Desk(
        writer, inputs={name: f"file:{name}" for name in parts}, target="composite(a,b,c,d)"
    )

    def publish(*lengths):
        given = {n: release(parts[n][:length]) for n, length in zip(parts, lengths, strict=True)}
        assert desk.update(Fetched(given)).error is None
        return desk.overview.latest, status_of(desk.overview)["contributions"]

    assert publish(40, 39, 39, 38)[0]["period"] == month(38)
    latest, shares = publish(40, 40, 39, 38)
    assert (latest["period"], shares["c"], shares["d"]) == (month(39), None, None)
    assert shares["a"] + shares["b"] == pytest.approx(latest["value"])
    revised, shares = publish(40, 40, 40, 40)
    assert sum(shares.values()) == pytest.approx(revised["value"]) != latest["value"]
    assert desk.read(history.first_published)[-1]["value"] == latest["value"]
