"""Freeing space. Each function returns the rows that it deleted, by table."""

from collections import Counter
from datetime import datetime

from sqlalchemy import ColumnElement, Connection, Engine, Table, delete, exists, func, select

from storage import results, tables
from storage.database import autocommitting, sqlite_path

Deleted = Counter[str]


def prune_leftovers(connection: Connection) -> Deleted:
    """What nothing will read again: removed monitors' checkpoints and delivered notifications."""
    removed = select(tables.monitors.c.id).where(~tables.monitors.c.active)
    return _delete(
        connection,
        (tables.checkpoints, tables.checkpoints.c.monitor_id.in_(removed)),
        (tables.outbox, tables.outbox.c.delivered_at.is_not(None)),
    )


def prune_versions(connection: Connection, moment: datetime) -> Deleted:
    """The results that had been replaced by `moment`. What was said from then on is untouched."""
    runs, deleted = tables.runs, Deleted()
    standing = select(func.max(runs.c.id)).where(runs.c.published_at < moment)
    for run_id in connection.scalars(standing.group_by(runs.c.monitor_id)).all():
        run = results.run(connection, run_id)
        earlier = select(runs.c.id).where(runs.c.monitor_id == run.monitor_id, runs.c.id < run.id)
        deleted += _delete(
            connection,
            (tables.counts, _replaced(tables.counts, run)),
            (tables.published, _replaced(tables.published, run)),
            (tables.forecasts, tables.forecasts.c.run_id.in_(earlier)),
            (tables.condition_versions, _replaced_probabilities(run)),
        )
    return deleted


def erase_monitor(connection: Connection, monitor_id: int) -> Deleted:
    """Everything about a monitor, its observations included."""

    def owned(table: Table, column: str, parent: Table) -> tuple[Table, ColumnElement[bool]]:
        parents = select(parent.c.id).where(parent.c.monitor_id == monitor_id)
        return table, table.c[column].in_(parents)

    children = reversed(tables.metadata.sorted_tables)
    return _delete(
        connection,
        owned(tables.outbox, "event_id", tables.events),
        owned(tables.forecasts, "run_id", tables.runs),
        owned(tables.observations, "input_id", tables.inputs),
        owned(tables.condition_periods, "condition_id", tables.conditions),
        owned(tables.condition_versions, "condition_id", tables.conditions),
        owned(tables.releases, "input_id", tables.inputs),
        *((t, t.c.monitor_id == monitor_id) for t in children if "monitor_id" in t.c),
        (tables.monitors, tables.monitors.c.id == monitor_id),
    )


def compact(engine: Engine) -> None:
    """Give the freed space back. This locks the tables while it rewrites them."""
    with autocommitting(engine) as connection:
        if sqlite_path(engine):
            connection.exec_driver_sql("VACUUM")
            connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")
        else:
            names = ", ".join(tables.metadata.tables)
            connection.exec_driver_sql(f"VACUUM (FULL, ANALYZE) {names}")


def _replaced(table: Table, run: results.Run) -> ColumnElement[bool]:
    later = tables.published.alias()
    superseded = exists().where(
        later.c.monitor_id == table.c.monitor_id,
        later.c.period == table.c.period,
        later.c.run_id > table.c.run_id,
        later.c.run_id <= run.id,
    )
    return (table.c.monitor_id == run.monitor_id) & ((table.c.run_id < run.load_id) | superseded)


def _replaced_probabilities(run: results.Run) -> ColumnElement[bool]:
    table, later = tables.condition_versions, tables.condition_versions.alias()
    own = select(tables.conditions.c.id).where(tables.conditions.c.monitor_id == run.monitor_id)
    ended = own.where(tables.conditions.c.ended_run_id <= run.id)
    superseded = exists().where(
        later.c.condition_id == table.c.condition_id,
        later.c.period == table.c.period,
        later.c.run_id > table.c.run_id,
        later.c.run_id <= run.id,
    )
    return table.c.condition_id.in_(ended) | (table.c.condition_id.in_(own) & superseded)


def _delete(connection: Connection, *choices: tuple[Table, ColumnElement[bool]]) -> Deleted:
    return Deleted(
        {
            table.name: connection.execute(delete(table).where(chosen)).rowcount
            for table, chosen in choices
        }
    )
