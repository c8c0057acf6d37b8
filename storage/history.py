"""One monitor's results, now or as they stood at an earlier time.

Rows are dictionaries with the columns of the matching view, and slopes spread out as `slope_1`,
`slope_1_q10` and so on. An unknown monitor has no rows.
"""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, TableClause, exists, false, func, select

from storage import tables, views

Row = dict[str, Any]
Query = Select[*tuple[Any, ...]]


@dataclass(frozen=True)
class Window:
    """Which rows to return: the periods from `start` to `end`, then one page of them."""

    start: date | None = None
    end: date | None = None
    limit: int | None = None
    offset: int = 0
    newest_first: bool = False


ALL = Window()


def fetch(connection: Connection, query: Query) -> list[Row]:
    result = connection.execute(query)
    names = [str(name) for name in result.keys()]  # noqa: SIM118 - a result is not a mapping
    rows = [dict(zip(names, row, strict=True)) for row in result.all()]
    if "slopes" in names:
        for row in rows:
            row.update(row.pop("slopes") or {})
    return rows


def run_at(connection: Connection, monitor: str, as_of: datetime | None = None) -> Row | None:
    """The latest run, or the last one published by `as_of`."""
    query = _of(views.runs, monitor, as_of).order_by(views.runs.c.run_id.desc()).limit(1)
    return next(iter(fetch(connection, query)), None)


def runs(
    connection: Connection, monitor: str, as_of: datetime | None = None, window: Window = ALL
) -> list[Row]:
    view = views.runs
    return paged(connection, _of(view, monitor, as_of), window, view.c.period, view.c.run_id)


def filtered(
    connection: Connection, monitor: str, as_of: datetime | None = None, window: Window = ALL
) -> list[Row]:
    """A row for each period: the best at `as_of`."""
    query = _filtered(connection, monitor, as_of)
    return paged(connection, query, window, views.published.c.period)


def published(
    connection: Connection, monitor: str, as_of: datetime | None = None, window: Window = ALL
) -> list[Row]:
    """Every version of every period."""
    view = views.published
    query = _of(view, monitor, as_of)
    return paged(connection, query, window, view.c.period, view.c.period, view.c.run_id)


def first_published(connection: Connection, monitor: str, window: Window = ALL) -> list[Row]:
    """What was first said of each period under the present settings."""
    view, earlier = views.published, tables.published
    run = run_at(connection, monitor)
    if run is None:
        return []
    query = _covered_by(run).where(
        ~exists().where(
            *_same_period(monitor),
            earlier.c.run_id >= run["load_id"],
            earlier.c.run_id < view.c.run_id,
        )
    )
    return paged(connection, query, window, view.c.period)


def counts(
    connection: Connection, monitor: str, as_of: datetime | None = None, window: Window = ALL
) -> list[Row]:
    view, table = views.published, tables.counts
    query = (
        _filtered(connection, monitor, as_of)
        .with_only_columns(view.c.monitor, view.c.period, table.c.regimes, table.c.probability)
        .join(table, (table.c.period == view.c.period) & (table.c.run_id == view.c.run_id))
        .where(table.c.monitor_id == _monitor_id(monitor))
    )
    return paged(connection, query, window, view.c.period, view.c.period, table.c.regimes)


def smoothed(connection: Connection, monitor: str, window: Window = ALL) -> list[Row]:
    """Kept for the latest run only."""
    return paged(connection, _of(views.smoothed, monitor), window, views.smoothed.c.period)


def forecasts(
    connection: Connection, monitor: str, as_of: datetime | None = None, window: Window = ALL
) -> list[Row]:
    view = views.published_forecasts
    run = run_at(connection, monitor, as_of)
    if run is None:
        return []
    query = select(view).where(view.c.run_id == run["run_id"])
    return paged(connection, query, window, view.c.period)


def events(
    connection: Connection,
    monitor: str | None,
    as_of: datetime | None = None,
    window: Window = ALL,
    kind: str | None = None,
) -> list[Row]:
    """Every event in the order raised, for one monitor or all, with whether it is `retracted`."""
    view = views.events
    retractions = _of(view.alias(), monitor, as_of)
    retracted = retractions.where(retractions.selected_columns.retracts == view.c.event_id)
    query = _of(view, monitor, as_of).add_columns(retracted.exists().label("retracted"))
    if kind is not None:
        query = query.where(view.c.kind == kind)
    return paged(connection, query, window, view.c.period, view.c.event_id)


def current_events(connection: Connection, monitor: str, window: Window = ALL) -> list[Row]:
    """The shifts and surprises that today's data support, and the present conditions' events."""
    view = views.current_events
    return paged(connection, _of(view, monitor), window, view.c.period, view.c.period, view.c.kind)


def outcomes(connection: Connection, monitor: str, window: Window = ALL) -> list[Row]:
    """The shifts of the present settings, retracted ones too, each with what has come of it."""
    view = views.outcomes
    query = _of(view, monitor).where(view.c.counted)
    return paged(connection, query, window, view.c.period, view.c.period, view.c.event_id)


def conditions(connection: Connection, monitor: str, window: Window = ALL) -> list[Row]:
    """Each condition's probability in each period, now and as first published, with its answer."""
    view = views.conditions
    query = _of(view, monitor)
    return paged(connection, query, window, view.c.period, view.c.period, view.c.condition)


def with_conditions(
    connection: Connection, monitor: str, rows: list[Row], as_of: datetime | None = None
) -> list[Row]:
    """Rows of `filtered`, each with the probabilities of its `conditions` as they stood."""
    found: dict[date, dict[str, float]] = {row["period"]: {} for row in rows}
    if rows and (run := run_at(connection, monitor, as_of)):
        asked = tables.conditions
        table = tables.condition_periods if as_of is None else tables.condition_versions
        query = (
            select(table.c.period, asked.c.name, table.c.probability)
            .join_from(asked, table, table.c.condition_id == asked.c.id)
            .where(asked.c.monitor_id == _monitor_id(monitor), table.c.run_id <= run["run_id"])
            .where(asked.c.ended_run_id.is_(None) | (asked.c.ended_run_id > run["run_id"]))
            .where(table.c.period.between(min(found), max(found)))
            .order_by(asked.c.position, table.c.run_id)
        )
        for period, name, probability in connection.execute(query):
            found[period][name] = probability
    return [row | {"conditions": found[row["period"]]} for row in rows]


def contributions(connection: Connection, monitor: str, window: Window = ALL) -> list[Row]:
    """Each part's share of the target's composite, on today's data."""
    view = views.contributions
    query = _of(view, monitor)
    return paged(connection, query, window, view.c.period, view.c.period, view.c.position)


def revisions(
    connection: Connection, monitor: str, as_of: datetime | None = None, window: Window = ALL
) -> list[Row]:
    """Each change to a stored value: `input`, `date`, `previous`, `value` and `seen_at`."""
    seen, inputs, releases = tables.observations, tables.inputs, tables.releases
    versions = {"partition_by": (seen.c.input_id, seen.c.date), "order_by": seen.c.release_id}
    changes = (
        select(
            inputs.c.name.label("input"),
            seen.c.date,
            func.lag(seen.c.value).over(**versions).label("previous"),  # type: ignore[arg-type]
            seen.c.value,
            releases.c.seen_at,
            seen.c.release_id,
        )
        .join_from(seen, inputs, inputs.c.id == seen.c.input_id)
        .join(releases, releases.c.id == seen.c.release_id)
        .where(inputs.c.monitor_id == _monitor_id(monitor))
        .subquery()
    )
    query = select(changes).where(changes.c.previous.is_not(None))
    if as_of is not None:
        query = query.where(changes.c.seen_at <= as_of)
    return paged(connection, query, window, changes.c.date, changes.c.release_id, changes.c.date)


def releases(
    connection: Connection, monitor: str, as_of: datetime | None = None, window: Window = ALL
) -> list[Row]:
    """Each release: `input`, `seen_at`, and values `added`, `revised`, `withdrawn` and `linked`."""
    table, inputs = tables.releases, tables.inputs
    query = (
        select(inputs.c.name.label("input"), table.c.id.label("release_id"))
        .add_columns(*table.c["seen_at", "added", "revised", "withdrawn", "linked"])
        .join_from(table, inputs)
        .where(inputs.c.monitor_id == _monitor_id(monitor))
    )
    if as_of is not None:
        query = query.where(table.c.seen_at <= as_of)
    return paged(connection, query, window, func.date(table.c.seen_at), table.c.id)


def sharing(connection: Connection, monitor: str) -> tuple[list[date], list[list[float]]]:
    """A grid of periods, and the probability that each two of them share a regime."""
    table = tables.hindsight
    query = select(*table.c["sharing_periods", "sharing"])
    row = connection.execute(query.where(table.c.monitor_id == _monitor_id(monitor))).first()
    if row is None:
        return [], []
    size = len(row.sharing_periods)
    percents = [row.sharing[line * size : (line + 1) * size] for line in range(size)]
    periods = [date.fromisoformat(period) for period in row.sharing_periods]
    return periods, [[percent / 100 for percent in line] for line in percents]


def _of(view: TableClause | Any, monitor: str | None, as_of: datetime | None = None) -> Query:
    query = select(view)
    if monitor is not None:
        query = query.where(view.c.monitor == _comparable(monitor))
    return query if as_of is None else query.where(view.c.published_at <= as_of)


def _comparable(monitor: str) -> str:
    """PostgreSQL refuses a NUL even in a comparison, and no name holds one."""
    return monitor.replace("\0", "\ufffd")


def _monitor_id(monitor: str) -> ColumnElement[int]:
    table = tables.monitors
    return select(table.c.id).where(table.c.name == _comparable(monitor)).scalar_subquery()


def _same_period(monitor: str) -> list[ColumnElement[bool]]:
    other = tables.published
    return [other.c.monitor_id == _monitor_id(monitor), other.c.period == views.published.c.period]


def _covered_by(run: Row) -> Query:
    view = views.published
    return _of(view, run["monitor"]).where(
        view.c.period.between(run["first_period"], run["period"]),
        view.c.run_id.between(run["load_id"], run["run_id"]),
    )


def _filtered(connection: Connection, monitor: str, as_of: datetime | None) -> Query:
    view, later = views.published, tables.published
    run = run_at(connection, monitor, as_of)
    if run is None:
        return select(view).where(false())
    return _covered_by(run).where(
        ~exists().where(
            *_same_period(monitor), later.c.run_id > view.c.run_id, later.c.run_id <= run["run_id"]
        )
    )


def paged(
    connection: Connection,
    query: Query,
    window: Window,
    period: ColumnElement[date],
    *order: ColumnElement[Any],
) -> list[Row]:
    """The window's rows, by `order` or else by period."""
    if window.start is not None:
        query = query.where(period >= window.start)
    if window.end is not None:
        query = query.where(period <= window.end)
    keys = [key.desc() if window.newest_first else key for key in order or (period,)]
    return fetch(
        connection, query.order_by(*keys).limit(window.limit).offset(window.offset or None)
    )
