"""One series' results, in the one form that is drawn, whether from SQL or from an analysis."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import Connection

from sampler.alerts.answers import answers
from sampler.settings.statements import parse
from service.reporting.conditions import standing_of
from service.reporting.exports import json_ready
from service.reporting.outcomes import TrackRecord, follow_up_of, track_record
from service.timing.periods import label, parse_label
from storage import Overview, history

Row = dict[str, Any]


@dataclass(frozen=True)
class Results:
    """Each row's `period` is a date. `said` is what was first said of each period.

    `conditions` and `contributions` have the columns of their views.
    """

    frequency: str
    regressors: list[str]
    series: list[Row]
    said: list[Row]
    smoothed: list[Row]
    forecast: list[Row]
    events: list[Row]
    count: dict[int, float]
    sharing: tuple[list[date], list[list[float]]]
    regimes: list[Row]
    track_record: TrackRecord | None
    standings: list[Row]
    conditions: list[Row]
    contributions: list[Row]


def from_database(connection: Connection, monitor: Overview) -> Results | None:
    """None until the monitor has been modelled."""
    if monitor.run is None:
        return None
    name = monitor.name
    outcomes = history.outcomes(connection, name)
    followed = {row["event_id"] for row in outcomes}
    # Surprises are not followed up, and nor are the shifts of release 0.1.
    events = [e for e in history.current_events(connection, name) if e["event_id"] not in followed]
    events += [
        row | follow_up_of(row) | {"kind": "shift", "alert": row["live"]} for row in outcomes
    ]
    events += history.events(connection, name, kind="retraction")
    return Results(
        frequency=monitor.run["frequency"],
        regressors=monitor.run["model"]["regressor_names"],
        series=history.filtered(connection, name),
        said=history.first_published(connection, name),
        smoothed=history.smoothed(connection, name),
        forecast=history.forecasts(connection, name),
        events=sorted(events, key=lambda event: event["period"]),
        count=monitor.counts,
        sharing=history.sharing(connection, name),
        regimes=monitor.regimes,
        track_record=track_record(outcomes),
        standings=[
            standing_of(row, row["since"] and label(row["since"], monitor.run["frequency"]))
            for row in monitor.conditions
        ],
        conditions=history.conditions(connection, name),
        contributions=history.contributions(connection, name),
    )


def from_analysis(analysis: Row) -> Results:
    """From the object that `analyze --format json` prints. MCMC leaves `said` empty."""
    filtered, smoothed = dated(analysis["filtered"]), dated(analysis["smoothed"])
    sharing = analysis["sharing"]
    return Results(
        frequency=analysis["frequency"],
        regressors=analysis["regressors"],
        series=filtered or smoothed,
        said=filtered,
        smoothed=smoothed,
        forecast=dated(analysis["forecast"]),
        events=dated(analysis["events"]),
        count={int(regimes): share for regimes, share in analysis["regime_count"].items()},
        sharing=([parse_label(each)[0] for each in sharing["periods"]], sharing["probability"]),
        regimes=analysis["regimes"],
        track_record=analysis["track_record"],
        standings=analysis["condition_status"],
        conditions=_conditions(filtered, analysis["condition_status"]),
        contributions=dated(analysis["contributions"]),
    )


def _conditions(filtered: list[Row], standings: list[Row]) -> list[Row]:
    """An analysis says everything once, so no probability has an earlier version."""
    values, rows = np.array([row["value"] for row in filtered], np.float64), []
    for standing in standings:
        name, came = standing["condition"], answers(parse(standing["statement"]), values)
        for row, answer in zip(filtered, json_ready(came), strict=True):
            said = dict.fromkeys(("probability", "first_probability"), row["conditions"][name])
            answer = None if row["warmup"] else answer
            rows.append({"period": row["period"], "condition": name, "answer": answer} | said)
    return rows


def dated(rows: list[Row]) -> list[Row]:
    """The rows with a date in place of each period's label."""
    return [row | {"period": parse_label(row["period"])[0]} for row in rows]
