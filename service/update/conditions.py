"""Publishing a replay's conditions, scoring them, and deciding which crossings are news.

People act on whether a condition is met, so that goes on from what they were last told. A revision
that moves a crossing, or turns up an episode that is already over, is no news. One that changes how
the condition stands is.
"""

from dataclasses import asdict, replace
from datetime import date

import numpy as np
from sqlalchemy import Connection

from sampler.alerts.answers import answers, crossings, score
from sampler.series import Floats
from service.reporting.conditions import KINDS, meaning, summarise_crossing
from service.settings import Monitor
from service.settings.conditions import Condition
from service.update.replay import Replay
from storage import conditions, events
from storage.conditions import Followed
from storage.events import Finding
from storage.results import Run


def follow_conditions(
    connection: Connection, monitor: Monitor, run: Run, replay: Replay, alerts_from: date
) -> dict[int, Finding]:
    """Returns the alerts by id."""
    inputs, kept = replay.inputs, {}
    for name, old in replay.followed.items():
        asked = monitor.conditions.get(name)
        if replay.continues and asked and str(asked.statement) == old.statement:
            kept[name] = old
        else:
            conditions.end(connection, run, old)

    unseen = inputs.index(replay.continues.last_period) + 1 if replay.continues else 0
    alerts: dict[int, Finding] = {}
    for position, (name, condition) in enumerate(monitor.conditions.items()):
        state = kept.get(name) or conditions.begin(connection, run, name, str(condition.statement))
        came = answers(condition.statement, inputs.series.values)
        came[: replay.result.warm_end] = np.nan
        fresh = replay.result.conditions[position]
        probabilities, first_said = _publish(connection, run, replay, state.id, fresh, came)
        latest = float(probabilities[-1])
        probabilities[: replay.result.warm_end] = np.nan

        words = meaning(condition.statement, inputs.frequency, monitor.regressors)
        earlier = {} if name in kept else _earlier_events(connection, run, state)
        for index in _news(state, condition, probabilities, replay, unseen if name in kept else 0):
            state = replace(state, met=not state.met, since=inputs.date(index))
            finding = _finding(state, words, float(probabilities[index]), inputs.label(index))
            alert = name in kept or (index >= unseen and finding.period >= alerts_from)
            if (event_id := earlier.get((finding.kind, finding.period))) is None:
                event_id = events.add_event(connection, run, finding, alert)
                alerts |= {event_id: finding} if alert else {}
            events.add_findings(connection, run.monitor_id, {event_id: finding})
        conditions.describe(
            connection,
            state.id,
            **{"position": position, "meaning": words, "probability": latest},
            **{"met_at": condition.met, "cleared_at": condition.cleared},
            **{"met": state.met, "since": state.since},
            **asdict(score(first_said, came)),
        )
    return alerts


def _publish(
    connection: Connection, run: Run, replay: Replay, condition_id: int, fresh: Floats, came: Floats
) -> tuple[Floats, Floats]:
    """Store what has changed. Returns each index's probability now, and as first published."""
    inputs = replay.inputs
    days = inputs.dates(np.arange(len(came)))
    stored = conditions.periods(connection, condition_id)
    _, places, standing = np.intersect1d(days, stored["period"], True, return_indices=True)
    old = {name: np.full(len(days), np.nan) for name in stored if name != "period"}
    for name, column in old.items():
        column[places] = stored[name][standing]

    first, probability = inputs.index(run.first_period), old["probability"].copy()
    probability[len(days) - len(fresh) :] = fresh
    probability[:first] = np.nan
    restated = _differs(probability, old["probability"])
    first_said = np.where(np.isnan(old["first_probability"]), probability, old["first_probability"])
    rows = {
        "period": days,
        "probability": probability,
        "first_probability": first_said,
        "answer": came,
        "run_id": np.where(restated, run.id, old["run_id"]),
    }
    changed = np.append((restated | _differs(came, old["answer"]))[first:], True)
    start = first + int(changed.argmax())
    rows = {name: column[start:] for name, column in rows.items()}
    conditions.publish(connection, run, condition_id, inputs.date(start), rows)
    return probability, first_said


def _differs(one: Floats, other: Floats) -> np.ndarray:
    return np.asarray((one != other) & ~(np.isnan(one) & np.isnan(other)))


def _news(
    state: Followed, condition: Condition, probabilities: Floats, replay: Replay, unseen: int
) -> list[int]:
    """The crossings since the last event. Each before `unseen` is cancelled by the next."""
    start = replay.inputs.index(state.since) if state.since else 0
    start = min(max(start, 0), len(probabilities) - 1)
    found = crossings(probabilities[start:], condition.met, condition.cleared, state.met)
    while len(found) > 1 and start + found[0] < unseen:
        del found[:2]
    return [start + position for position in found]


def _earlier_events(
    connection: Connection, run: Run, state: Followed
) -> dict[tuple[str, date], int]:
    """Those of an earlier load, so that loading again does not list them twice."""
    return {
        (event.kind, event.period): event_id
        for event_id, event in events.dormant(connection, run.monitor_id, KINDS.values()).items()
        if event.details == _details(state)
    }


def _details(state: Followed) -> dict[str, str]:
    return {"condition": state.name, "statement": state.statement}


def _finding(state: Followed, words: str, probability: float, period: str) -> Finding:
    summary = summarise_crossing(state.name, words, state.met, probability, period)
    day = state.since or date.min
    return Finding(day, KINDS[state.met], probability, None, summary, _details(state))
