"""Each monitor's conditions, their probabilities, and the parts of a composite."""

from dataclasses import dataclass, fields
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import Connection, bindparam, delete, insert, select, update

from storage import tables
from storage.bulk import Columns, insert_columns
from storage.columns import plain
from storage.results import Run

_CONDITIONS, _PERIODS = tables.conditions, tables.condition_periods
_NUMBERS = ("probability", "first_probability", "answer", "run_id")


@dataclass(frozen=True)
class Followed:
    """A condition that is in force. `since` is the period of its last event."""

    id: int
    name: str
    statement: str
    met: bool = False
    since: date | None = None
    met_at: float | None = None
    cleared_at: float | None = None


_FOLLOWED = (
    select(*(_CONDITIONS.c[field.name] for field in fields(Followed)))
    .where(_CONDITIONS.c.monitor_id == bindparam("monitor"), _CONDITIONS.c.ended_run_id.is_(None))
    .order_by(_CONDITIONS.c.position)
)


def followed(connection: Connection, monitor_id: int) -> dict[str, Followed]:
    rows = connection.execute(_FOLLOWED, {"monitor": monitor_id})
    return {row.name: Followed(*row) for row in rows}


def begin(connection: Connection, run: Run, name: str, statement: str) -> Followed:
    row = {"monitor_id": run.monitor_id, "run_id": run.id, "name": name, "statement": statement}
    added = connection.execute(
        insert(_CONDITIONS).returning(_CONDITIONS.c.id), row | {"met": False}
    )
    return Followed(added.scalar_one(), name, statement)


def end(connection: Connection, run: Run, condition: Followed) -> None:
    """What it published stays, as do its events, though they are no longer current."""
    findings = tables.findings
    describe(connection, condition.id, ended_run_id=run.id)
    connection.execute(delete(_PERIODS).where(_PERIODS.c.condition_id == condition.id))
    named = findings.c.details["condition"].as_string() == condition.name
    connection.execute(delete(findings).where(findings.c.monitor_id == run.monitor_id, named))


def describe(connection: Connection, condition_id: int, **values: Any) -> None:
    own = _CONDITIONS.c.id == condition_id
    connection.execute(update(_CONDITIONS).where(own).values(plain(values)))


def periods(connection: Connection, condition_id: int) -> Columns:
    """The rows that stand, in order, with NaN for NULL."""
    query = select(_PERIODS.c.period, *_PERIODS.c[*_NUMBERS]).order_by(_PERIODS.c.period)
    rows = connection.execute(query.where(_PERIODS.c.condition_id == condition_id)).all()
    numbers = np.array([row[1:] for row in rows], np.float64).reshape(-1, len(_NUMBERS))
    days = np.array([row[0] for row in rows], "datetime64[D]")
    return {"period": days} | dict(zip(_NUMBERS, numbers.T, strict=True))


def publish(
    connection: Connection, run: Run, condition_id: int, first: date, rows: Columns
) -> None:
    """Put `rows` in place of those from `first` on, and keep the run's own as versions."""
    outdated = (_PERIODS.c.period >= first) | (_PERIODS.c.period < run.first_period)
    connection.execute(delete(_PERIODS).where(_PERIODS.c.condition_id == condition_id, outdated))
    rows = {**rows, "run_id": rows["run_id"].astype(np.int64)}
    insert_columns(connection, _PERIODS, rows, condition_id=condition_id)
    new = {name: rows[name][rows["run_id"] == run.id] for name in ("period", "probability")}
    versions = tables.condition_versions
    insert_columns(connection, versions, new, condition_id=condition_id, run_id=run.id)


def replace_contributions(connection: Connection, monitor_id: int, rows: Columns | None) -> None:
    table = tables.contributions
    connection.execute(delete(table).where(table.c.monitor_id == monitor_id))
    if rows:
        insert_columns(connection, table, rows, monitor_id=monitor_id)
