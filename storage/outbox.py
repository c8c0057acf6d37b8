"""Notifications that wait to be sent. They are queued in the transaction that raises the event."""

from collections.abc import Collection
from datetime import datetime

from sqlalchemy import Connection, func, select, update

from storage import tables, views
from storage.history import Row, fetch

_BOX = tables.outbox
_WAITING = _BOX.c.delivered_at.is_(None)


def due(
    connection: Connection, targets: Collection[str], now: datetime, limit: int = 100
) -> list[Row]:
    """The oldest to send to `targets`: `id`, `target`, `attempts` and the event's columns."""
    query = (
        select(*_BOX.c["id", "target", "attempts"], views.events)
        .join_from(_BOX, views.events, views.events.c.event_id == _BOX.c.event_id)
        .where(_WAITING, _BOX.c.due_at <= now, _BOX.c.target.in_(targets))
    )
    return fetch(connection, query.order_by(_BOX.c.id).limit(limit))


def waiting(connection: Connection, targets: Collection[str]) -> int:
    query = select(func.count()).where(_WAITING, _BOX.c.target.in_(targets))
    return connection.execute(query).scalar_one()


def mark_delivered(connection: Connection, notification: int, now: datetime) -> None:
    _attempted(connection, notification, delivered_at=now, error=None)


def mark_failed(connection: Connection, notification: int, error: str, retry_at: datetime) -> None:
    _attempted(connection, notification, due_at=retry_at, error=error)


def _attempted(connection: Connection, notification: int, **values: object) -> None:
    change = update(_BOX).where(_BOX.c.id == notification)
    connection.execute(change.values(attempts=_BOX.c.attempts + 1, **values))
