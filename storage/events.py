"""Events, which are raised once and kept, and findings, which follow the data."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from sqlalchemy import Connection, bindparam, delete, exists, insert, select

from storage import tables
from storage.columns import plain
from storage.results import Run

_EVENTS, _FINDINGS = tables.events, tables.findings
_FIELDS = ("period", "kind", "probability", "since", "summary", "details")
_TAKE = (
    delete(_FINDINGS)
    .where(_FINDINGS.c.monitor_id == bindparam("monitor"), _FINDINGS.c.period >= bindparam("first"))
    .where(_FINDINGS.c.kind.in_(("shift", "surprise")))
    .returning(_FINDINGS.c.event_id, *_FINDINGS.c[*_FIELDS])
)
_RETRACTIONS = _EVENTS.alias()
_DORMANT = select(_EVENTS.c.id, *_EVENTS.c[*_FIELDS]).where(
    _EVENTS.c.monitor_id == bindparam("monitor"),
    _EVENTS.c.kind.in_(bindparam("kinds", expanding=True)),
    ~exists().where(_FINDINGS.c.event_id == _EVENTS.c.id),
    ~exists().where(_RETRACTIONS.c.retracts == _EVENTS.c.id),
)


@dataclass(frozen=True)
class Finding:
    """What an event says. `since` is the period in which a shift's regime began."""

    period: date
    kind: str
    probability: float | None
    since: date | None
    summary: str
    details: dict[str, Any] | None


def take_findings(connection: Connection, monitor_id: int, first: date) -> dict[int, Finding]:
    """Remove the shifts and surprises from `first` on, and return them in order, by event id."""
    rows = connection.execute(_TAKE, {"monitor": monitor_id, "first": first})
    return {row[0]: Finding(*row[1:]) for row in sorted(rows, key=lambda row: row.period)}


def add_findings(connection: Connection, monitor_id: int, found: Mapping[int, Finding]) -> None:
    rows = [
        plain(vars(finding)) | {"event_id": event_id, "monitor_id": monitor_id}
        for event_id, finding in found.items()
    ]
    if rows:
        connection.execute(insert(_FINDINGS), rows)


def dormant(connection: Connection, monitor_id: int, kinds: Iterable[str]) -> dict[int, Finding]:
    """By id, the events of these kinds that have neither a finding nor a retraction."""
    rows = connection.execute(_DORMANT, {"monitor": monitor_id, "kinds": list(kinds)})
    return {row[0]: Finding(*row[1:]) for row in rows}


def was_quietly_added(connection: Connection, event_id: int) -> bool:
    """Whether the event is neither an alert nor part of a loaded history."""
    quiet = ~_EVENTS.c.alert & tables.runs.c.load_id.is_not(None)
    query = select(quiet).join_from(_EVENTS, tables.runs).where(_EVENTS.c.id == event_id)
    return bool(connection.scalar(query))


def add_event(
    connection: Connection, run: Run, finding: Finding, alert: bool, retracts: int | None = None
) -> int:
    origin = {"monitor_id": run.monitor_id, "run_id": run.id, "alert": alert, "retracts": retracts}
    added = connection.execute(
        insert(_EVENTS).returning(_EVENTS.c.id), plain(vars(finding)) | origin
    )
    return int(added.scalar_one())


def queue(connection: Connection, event_id: int, targets: Iterable[str], now: datetime) -> None:
    """Put a notification for each target in the outbox."""
    for target in dict.fromkeys(targets):
        row = {"event_id": event_id, "target": target, "attempts": 0, "due_at": now}
        connection.execute(insert(tables.outbox), row)
