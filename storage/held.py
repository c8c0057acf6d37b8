"""Alerts that wait for others which may arise with them. They are in SQL to outlast a crash."""

from collections.abc import Collection

from sqlalchemy import Connection, delete, insert, select, update

from storage import tables

_HELD, _BOX = tables.held, tables.outbox
_AT_ONCE = 1000


def hold(connection: Connection, monitor_id: int, event_ids: Collection[int]) -> None:
    if event_ids:
        rows = [{"event_id": event_id, "monitor_id": monitor_id} for event_id in event_ids]
        connection.execute(insert(_HELD), rows)


def monitors(connection: Connection) -> set[str]:
    """The names of those that have alerts held."""
    return set(connection.scalars(select(tables.monitors.c.name).distinct().join(_HELD)))


def groups(connection: Connection) -> set[str | None]:
    return set(connection.scalars(select(tables.monitors.c.group_name).distinct().join(_HELD)))


def let_go(connection: Connection) -> None:
    """Make all that is held one batch, which is known by its last event."""
    taken = connection.scalars(delete(_HELD).returning(_HELD.c.event_id)).all()
    for start in range(0, len(taken), _AT_ONCE):
        chosen = _BOX.c.event_id.in_(taken[start : start + _AT_ONCE])
        connection.execute(update(_BOX).where(chosen).values(batch=max(taken)))
