"""Each monitor's flag and present regime in words, which the daemon records for readers of SQL."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, delete, insert, select

from storage import tables

_STATUSES, _M = tables.statuses, tables.monitors
_OWNER = select(_M.c.id).where(_M.c.name == bindparam("monitor")).scalar_subquery()


class Recorded(NamedTuple):
    flag: str
    needs_attention: bool
    reason: str | None
    regime: int | None
    regime_since: date | None
    description: str | None


def recorded(connection: Connection) -> dict[str, Recorded]:
    """By the monitor's name."""
    query = select(_M.c.name, *_STATUSES.c[*Recorded._fields]).join_from(_STATUSES, _M)
    return {name: Recorded(*rest) for name, *rest in connection.execute(query)}


def record(connection: Connection, statuses: Mapping[str, Recorded]) -> None:
    names = [{"monitor": name} for name in statuses]
    connection.execute(delete(_STATUSES).where(_STATUSES.c.monitor_id == _OWNER), names)
    rows = [{"monitor": name} | status._asdict() for name, status in statuses.items()]
    connection.execute(insert(_STATUSES).values(monitor_id=_OWNER), rows)
