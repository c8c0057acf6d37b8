"""The list of monitors, and each one's health and counters."""

import uuid
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, bindparam, insert, select, update

from storage import tables
from storage.errors import StorageError

_M = tables.monitors
_FIND = select(*_M.c["id", "stamp", "run_id"]).where(_M.c.name == bindparam("name"))
_CHANGE = update(_M).where(_M.c.id == bindparam("monitor"))
_SUCCEEDED = _CHANGE.values(failures=0, error_kind=None)
_FAILED = _CHANGE.values(
    state="failing", failures=_M.c.failures + 1, error_count=_M.c.error_count + 1
)
_ADVANCED = _CHANGE.where(_M.c.stamp == bindparam("read_at")).values(
    revision_count=_M.c.revision_count + bindparam("revisions"),
    run_count=_M.c.run_count + bindparam("runs"),
    run_seconds=_M.c.run_seconds + bindparam("seconds"),
)
_NEW = {"state": "new", "active": True, "stamp": ""} | dict.fromkeys(
    ("failures", "error_count", "revision_count", "run_count", "run_seconds"), 0
)


@dataclass(frozen=True)
class Position:
    """How far a monitor has come. What was read under one `stamp` holds until it changes."""

    id: int
    stamp: str
    run_id: int | None


def find(connection: Connection, name: str) -> Position | None:
    row = connection.execute(_FIND, {"name": name}).first()
    return None if row is None else Position(*row)


def enlist(connection: Connection, name: str, **description: object) -> int:
    """The id of the monitor, which is added or made active again if need be."""
    if (known := find(connection, name)) is not None:
        connection.execute(_CHANGE, {"monitor": known.id, "active": True} | description)
        return known.id
    added = insert(_M).values(name=name, **_NEW, **description).returning(_M.c.id)
    return int(connection.execute(added).scalar_one())


def fleet_members(connection: Connection) -> dict[str, dict[str, str]]:
    """For each fleet, its active monitors' names by what {each} stood for."""
    found: dict[str, dict[str, str]] = {}
    query = select(*_M.c["fleet", "member", "name"]).where(_M.c.active, _M.c.fleet.is_not(None))
    for fleet, member, name in connection.execute(query.order_by(_M.c.id)):
        found.setdefault(fleet, {})[member] = name
    return found


def retire_others(connection: Connection, names: Collection[str]) -> list[str]:
    """Mark every other monitor as removed, and return their names. Their history stays."""
    active = connection.execute(select(_M.c.id, _M.c.name).where(_M.c.active)).all()
    removed = [row for row in active if row.name not in names]
    for row in removed:
        connection.execute(_CHANGE, {"monitor": row.id, "active": False})
    return [row.name for row in removed]


def record_success(
    connection: Connection,
    monitor_id: int,
    now: datetime,
    waiting: str | None,
    next_release: datetime | None,
) -> None:
    """`waiting` says why the monitor is still warming up."""
    health = {"state": "warming up" if waiting else "ok", "message": waiting}
    times = {"last_attempt_at": now, "last_success_at": now, "next_release_at": next_release}
    connection.execute(_SUCCEEDED, {"monitor": monitor_id, **health, **times})


def record_failure(
    connection: Connection, monitor_id: int, now: datetime, kind: str, message: str
) -> None:
    failure = {"last_attempt_at": now, "error_kind": kind, "message": message}
    connection.execute(_FAILED, {"monitor": monitor_id, **failure})


def move_on(
    connection: Connection,
    position: Position,
    run_id: int | None,
    seconds: float,
    revisions: int,
    released_at: datetime | None,
) -> Position:
    """Note a release, a run or both. Raises if the monitor has moved since `position` was read."""
    moved = Position(position.id, uuid.uuid4().hex, run_id or position.run_id)
    values: dict[str, Any] = {
        "monitor": position.id,
        "read_at": position.stamp,
        "stamp": moved.stamp,
        "run_id": moved.run_id,
        "revisions": revisions,
        "runs": 1 if run_id else 0,
        "seconds": seconds if run_id else 0.0,
    }
    if released_at:
        values["last_release_at"] = released_at
    if not connection.execute(_ADVANCED, values).rowcount:
        raise StorageError("another process updated this monitor meanwhile; nothing was written")
    return moved
