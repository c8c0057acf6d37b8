"""Early readings given by hand: an inbox that any process may add to, and the writer reads."""

from datetime import date, datetime

from sqlalchemy import Connection, bindparam, delete, func, insert, select

from storage import tables

_SIGNALS, _MONITORS, _RUNS = tables.signals, tables.monitors, tables.runs
_FOR_PERIOD = (
    select(_SIGNALS.c.value, _SIGNALS.c.noise)
    .where(_SIGNALS.c.monitor_id == bindparam("monitor"), _SIGNALS.c.period == bindparam("period"))
    .order_by(_SIGNALS.c.id.desc())
    .limit(1)
)
_SPENT = delete(_SIGNALS).where(
    _SIGNALS.c.monitor_id == bindparam("monitor"), _SIGNALS.c.period <= bindparam("last")
)


def add(
    connection: Connection, monitor: str, period: date, value: float, noise: float, now: datetime
) -> None:
    owner = select(_MONITORS.c.id).where(_MONITORS.c.name == monitor).scalar_subquery()
    connection.execute(
        insert(_SIGNALS).values(
            monitor_id=owner, period=period, value=value, noise=noise, given_at=now
        )
    )


def for_period(connection: Connection, monitor_id: int, period: date) -> tuple[float, float] | None:
    """The value and noise last given for the period."""
    row = connection.execute(_FOR_PERIOD, {"monitor": monitor_id, "period": period}).first()
    return None if row is None else (row.value, row.noise)


def drop_through(connection: Connection, monitor_id: int, last: date) -> None:
    """The real values have come. The runs that used these signals still show them."""
    connection.execute(_SPENT, {"monitor": monitor_id, "last": last})


def waiting(connection: Connection) -> dict[str, int]:
    """The monitors whose latest run lacks the last signal for its next period, with its id."""
    last = select(func.max(_SIGNALS.c.id)).group_by(_SIGNALS.c.monitor_id, _SIGNALS.c.period)
    query = (
        select(_MONITORS.c.name, _SIGNALS.c.id)
        .join_from(_SIGNALS, _MONITORS)
        .join(
            _RUNS, (_RUNS.c.id == _MONITORS.c.run_id) & (_RUNS.c.next_period == _SIGNALS.c.period)
        )
        .where(_MONITORS.c.active, _SIGNALS.c.id.in_(last))
        .where(
            _RUNS.c.signal.is_distinct_from(_SIGNALS.c.value)
            | _RUNS.c.signal_noise.is_distinct_from(_SIGNALS.c.noise)
        )
    )
    return {row.name: row.id for row in connection.execute(query)}
