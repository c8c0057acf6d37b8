"""Notifications that wait to be sent. They are queued in the transaction that raises the event."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import ColumnElement, Connection, delete, exists, func, select, update

from storage import tables, views
from storage.history import Row, fetch

_BOX, _SHOWN = tables.outbox, views.notifications
_UNSENT = _BOX.c.delivered_at.is_(None)
_WAITING = _UNSENT & _BOX.c.abandoned_at.is_(None)
_READY = _WAITING & _BOX.c.event_id.not_in(select(tables.held.c.event_id))
_REMOVED = _BOX.c.target.in_(
    select(tables.destinations.c.digest).where(~tables.destinations.c.listed)
)
_AFRESH = {"copies": 0, "failing_since": None, "abandoned_at": None}


@dataclass(frozen=True)
class Backlog:
    """Notifications to one destination that are `waiting`, or `undelivered`, for one reason."""

    destination: str
    state: str
    reason: str | None
    count: int


def due_targets(connection: Connection, now: datetime) -> set[str]:
    query = select(_BOX.c.target).distinct().where(_READY, _BOX.c.due_at <= now)
    return set(connection.scalars(query))


def due(
    connection: Connection,
    targets: Collection[str],
    now: datetime,
    limit: int = 100,
    *,
    least_tried_first: bool = False,
) -> list[Row]:
    """The oldest to send to `targets`, each with its event. `limit` never splits a batch."""
    monitors, events = tables.monitors, views.events
    own = _BOX.c["id", "attempts", "copies", "failing_since", "batch"]
    query = (
        select(*own, events, monitors.c.group_name)
        .join_from(_BOX, events, events.c.event_id == _BOX.c.event_id)
        .join(monitors, monitors.c.name == events.c.monitor)
        .where(_READY, _BOX.c.due_at <= now, _BOX.c.target.in_(targets))
    )
    order = (_BOX.c.attempts, _BOX.c.id) if least_tried_first else (_BOX.c.id,)
    rows = fetch(connection, query.order_by(*order).limit(limit))
    if len(rows) == limit and (batches := {row["batch"] for row in rows} - {None}):
        rest = _BOX.c.batch.in_(batches) & _BOX.c.id.not_in([row["id"] for row in rows])
        rows += fetch(connection, query.where(rest))
    return rows


def backlogs(connection: Connection) -> list[Backlog]:
    """What has not been delivered, for all monitors together."""
    groups = _SHOWN.c["destination", "state", "reason"]
    query = select(*groups, func.count().label("count")).where(_SHOWN.c.delivered_at.is_(None))
    return [Backlog(**row) for row in fetch(connection, query.group_by(*groups).order_by(*groups))]


def record_attempt(connection: Connection, notification: int, **changes: object) -> None:
    change = update(_BOX).where(_BOX.c.id == notification)
    connection.execute(change.values(attempts=_BOX.c.attempts + 1, **changes))


def unsent_targets(connection: Connection) -> set[str]:
    return set(connection.scalars(select(_BOX.c.target).distinct().where(_UNSENT)))


def readdress(
    connection: Connection, old: str, new: str, now: datetime, monitor: str | None = None
) -> None:
    """Give what `old` has not received to `new`, of one monitor's events or of all.

    What some recipients already have keeps its count, since they may be behind `new` too.
    """
    other = _BOX.alias()
    queued = exists().where(other.c.event_id == _BOX.c.event_id, other.c.target == new)
    chosen = _UNSENT & (_BOX.c.target == old) & ~queued
    if monitor:
        events = select(views.events.c.event_id).where(views.events.c.monitor == monitor)
        chosen &= _BOX.c.event_id.in_(events)
    change = update(_BOX).values(target=new, due_at=now)
    connection.execute(change.where(chosen, ~_BOX.c.partly).values(_AFRESH))
    connection.execute(change.where(chosen))


def retry(connection: Connection, now: datetime, destination: str | None = None) -> int:
    """Queue again what was abandoned. Returns how many."""
    chosen = _UNSENT & ~_WAITING & ~_REMOVED & _named(destination)
    return connection.execute(update(_BOX).where(chosen).values(due_at=now, **_AFRESH)).rowcount


def dismiss(connection: Connection, destination: str | None = None) -> int:
    """Delete what is no longer tried. The events stay. Returns how many."""
    chosen = _UNSENT & (~_WAITING | _REMOVED) & _named(destination)
    return connection.execute(delete(_BOX).where(chosen)).rowcount


def _named(destination: str | None) -> ColumnElement[bool]:
    known = tables.destinations.c
    chosen = select(known.digest)
    return _BOX.c.target.in_(chosen.where(known.name == destination) if destination else chosen)
