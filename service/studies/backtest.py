"""Replaying vintages in release order, through the daemon's own update and a scratch database."""

import heapq
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time
from itertools import groupby
from typing import Any

from sqlalchemy import Connection

from service.compute import Progress
from service.errors import InputError
from service.reporting.outcomes import TrackRecord, follow_up_of, track_record
from service.settings import Monitor
from service.sources import Release, Sources
from service.timing.periods import label
from service.update import Context, Fetched, update_monitor
from storage import history, reading
from storage.history import Row, Window

Vintage = tuple[date, dict[str, Release]]
_BOOKKEEPING = ("monitor", "run_id", "published_at")
_FORECAST = ("mean", "q05", "q50", "q95")


@dataclass
class Backtest:
    """What was said on each release day, and every event with the day that it was raised."""

    monitor: str
    model: dict[str, Any] = field(default_factory=dict)
    releases: list[Row] = field(default_factory=list)
    events: list[Row] = field(default_factory=list)
    track_record: TrackRecord = field(default_factory=dict)


def read_vintages(
    sources: Sources,
    monitor: Monitor,
    files: Mapping[str, str],
    since: date = date.min,
    until: date = date.max,
) -> list[Vintage]:
    """Each release day with the inputs released on it. `files` stand in for inputs' sources.

    The first day also brings what the other inputs had released by then.
    """

    def of_input(name: str) -> Iterator[tuple[date, str, Release]]:
        address = files.get(name, monitor.inputs[name])
        return ((day, name, release) for day, release in sources.vintages(address, monitor.read))

    vintages: list[Vintage] = []
    pending: dict[str, Release] = {}
    merged = heapq.merge(*map(of_input, monitor.inputs), key=lambda item: item[0])
    for day, released in groupby(merged, key=lambda item: item[0]):
        if day > until:
            break
        pending |= {name: release for _, name, release in released}
        if day >= since:
            vintages.append((day, pending))
            pending = {}
    if not vintages:
        raise InputError(f"{monitor.name} has no vintage in that span: widen --since and --until")
    return vintages


def replay_vintages(
    context: Context, monitor: Monitor, vintages: list[Vintage], progress: Progress
) -> Backtest:
    """Raises if no vintage could be modelled. The context's clock is set to each release day."""
    backtest, problem = Backtest(monitor.name), None
    untaken: dict[str, Release] = {}
    for done, (day, releases) in enumerate(vintages):
        moment = datetime.combine(day, time(), UTC)
        context.clock = lambda moment=moment: moment  # type: ignore[misc]
        untaken |= releases
        outcome = update_monitor(context, monitor, Fetched(untaken, whole=True))
        if outcome.error and not isinstance(outcome.error, InputError):
            raise outcome.error
        if not outcome.error:
            untaken = {}
        row: Row = {"released": day}
        if problem := outcome.error or outcome.warming_up:
            row |= {"cause": "failed" if outcome.error else "warming up", "message": str(problem)}
        else:
            with reading(context.writer.engine) as connection:
                row |= _said(connection, monitor.name, outcome.changed)
        backtest.releases.append(row)
        progress(done + 1, len(vintages))
    with reading(context.writer.engine) as connection:
        run = history.run_at(connection, monitor.name)
        if run is None:
            raise InputError(f"no vintage of {monitor.name} could be modelled: {problem}")
        backtest.model = run["model"]
        outcomes = {row["event_id"]: row for row in history.outcomes(connection, monitor.name)}
        backtest.events = [
            _event(event, run["frequency"]) | follow_up_of(outcomes.get(event["event_id"]))
            for event in history.events(connection, monitor.name)
        ]
    backtest.track_record = track_record(outcomes.values())
    return backtest


def _said(connection: Connection, monitor: str, changed: bool) -> Row:
    (run,) = history.runs(connection, monitor, window=Window(limit=1, newest_first=True))
    last = history.filtered(connection, monitor, window=Window(start=run["period"]))
    (latest,) = history.with_conditions(connection, monitor, last)
    ahead = next(iter(history.forecasts(connection, monitor, window=Window(limit=1))), {})
    return {
        "cause": run["cause"] if changed else "unchanged",
        **{name: value for name, value in latest.items() if name not in _BOOKKEEPING},
        "period": label(run["period"], run["frequency"]),
        "log_evidence": run["log_evidence"],
        **{f"next_{name}": ahead.get(name) for name in _FORECAST},
    }


def _event(event: Row, frequency: str) -> Row:
    return {
        "released": event["published_at"].date(),
        "period": label(event["period"], frequency),
        "since": event["since"] and label(event["since"], frequency),
        **{name: event[name] for name in ("kind", "probability", "alert", "retracted", "summary")},
        "condition": (event["details"] or {}).get("condition"),
    }
