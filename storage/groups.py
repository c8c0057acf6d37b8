"""Groups of monitors: how many of their members have shifted, and which."""

from collections.abc import Collection
from datetime import date

from sqlalchemy import Connection, func, select

from storage import tables, views
from storage.history import ALL, Row, Window, fetch, paged

_BREADTH, _SHIFTS, _M = views.breadth, views.group_shifts, tables.monitors


def exist(connection: Connection) -> bool:
    return bool(connection.scalar(select(func.count(_M.c.group_name)).where(_M.c.active)))


def breadth(connection: Connection, group: str, window: Window = ALL) -> list[Row]:
    query = select(_BREADTH).where(_BREADTH.c.group_name == group)
    return paged(connection, query, window, _BREADTH.c.period)


def latest_breadths(connection: Connection, groups: Collection[str | None]) -> dict[str, Row]:
    """The last row of `regime_breadth` for each of these groups that has results."""
    if not (named := [group for group in groups if group]):
        return {}
    rank = func.row_number().over(
        partition_by=_BREADTH.c.group_name, order_by=_BREADTH.c.period.desc()
    )
    ranked = select(_BREADTH, rank.label("rank")).where(_BREADTH.c.group_name.in_(named)).subquery()
    query = select(*ranked.c[*_BREADTH.c.keys()]).where(ranked.c.rank == 1)
    return {row["group_name"]: row for row in fetch(connection, query)}


def shifts(connection: Connection, group: str) -> list[Row]:
    query = select(_SHIFTS).where(_SHIFTS.c.group_name == group)
    return fetch(connection, query.order_by(*_SHIFTS.c["period", "event_id"]))


def surprises(connection: Connection, group: str, start: date) -> list[Row]:
    """The `monitor` and `period` of each that today's data show."""
    found = tables.findings
    query = (
        select(_M.c.name.label("monitor"), found.c.period)
        .join_from(_M, found, found.c.monitor_id == _M.c.id)
        .where(_M.c.active, _M.c.group_name == group)
        .where(found.c.kind == "surprise", found.c.period >= start)
    )
    return fetch(connection, query)
