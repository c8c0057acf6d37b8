"""The present state of every monitor, in a number of queries that does not depend on how many."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from sqlalchemy import Connection, Select, exists, func, select

from storage import tables, views
from storage.history import Row, fetch

_M = tables.monitors
# A group's alerts show all at once, so that Prometheus never sees half of a release.
_HELD = select(tables.held.c.event_id).join(_M).where(_M.c.group_name.is_not(None)).correlate(None)


@dataclass
class Overview:
    """One monitor. The rows have the columns of the view or table named beside them."""

    name: str
    active: bool
    title: str | None
    target: str | None
    state: str  # new, warming up, ok or failing
    message: str | None  # why it is warming up or failing
    error_kind: str | None  # source, input, storage, cluster or internal
    last_attempt_at: datetime | None
    last_success_at: datetime | None
    last_release_at: datetime | None
    next_release_at: datetime | None
    failures: int  # since the last success
    error_count: int
    revision_count: int
    run_count: int
    run_seconds: float
    group_name: str | None = None
    labels: dict[str, str] | None = None
    run: Row | None = None  # regime_runs
    latest: Row | None = None  # regime_latest
    counts: dict[int, float] = field(default_factory=dict)
    forecast: Row | None = None  # regime_forecasts, one period ahead
    concerns: list[Row] = field(default_factory=list)  # kind and message
    regimes: list[Row] = field(default_factory=list)  # the finite models' table
    inputs: list[Row] = field(default_factory=list)  # the table inputs
    last_events: dict[str, Row] = field(default_factory=dict)  # regime_current_events, by kind
    last_alerts: dict[str, Row] = field(default_factory=dict)  # regime_events, by kind
    alert_counts: dict[str, int] = field(default_factory=dict)  # by kind
    last_new_regime_at: datetime | None = None  # of the last alert for a shift to a new regime
    notifications: list[Row] = field(default_factory=list)  # not delivered, as an outbox.Backlog
    regime_since: date | None = None  # the start of the last spell in regime_smoothed
    last_outcome: Row | None = None  # regime_outcomes: the last that is counted and not retracted
    outcome_counts: list[Row] = field(default_factory=list)  # by live, retracted and outcome
    conditions: list[Row] = field(default_factory=list)  # regime_condition_status
    condition_alerts: list[Row] = field(default_factory=list)  # when each last raised each kind
    contributions: list[Row] = field(default_factory=list)  # regime_contributions, the last period

    @property
    def last_shift(self) -> Row | None:
        """Until a monitor of release 0.1 has loaded again, its shifts have no outcomes."""
        return self.last_outcome or self.last_events.get("shift")


def overviews(
    connection: Connection, name: str | None = None, *, group: str | None = None
) -> list[Overview]:
    """The configured monitors by name, or a group's; or the one named, even if it is removed."""
    chosen = _M.c.active if name is None else _M.c.name == name
    if group is not None:
        chosen &= _M.c.group_name == group

    def rows(query: Select[*tuple[Any, ...]]) -> list[tuple[Overview, Row]]:
        found = fetch(connection, query.add_columns(_M.c.name.label("owner")).where(chosen))
        return [(monitors[row.pop("owner")], row) for row in found]

    own = [c for c in _M.c if c.name not in ("id", "run_id", "stamp", "fleet", "member")]
    monitors = {
        row["name"]: Overview(**row) for row in fetch(connection, select(*own).where(chosen))
    }
    for monitor, row in rows(select(views.runs).join(_M, _M.c.run_id == views.runs.c.run_id)):
        monitor.run = row
    for monitor, row in rows(select(views.latest).join(_M, _M.c.name == views.latest.c.monitor)):
        monitor.latest = row
    for monitor, row in rows(_NEXT_FORECAST):
        monitor.forecast = row
    for monitor, row in rows(_HINDSIGHT):
        monitor.concerns, monitor.regimes = row["concerns"], row["regimes"]
        monitor.counts = dict(row["regime_count"])
    for monitor, row in rows(_INPUTS):
        monitor.inputs.append(row)
    for monitor, row in rows(_LAST_EVENTS):
        monitor.last_events[row["kind"]] = row
    for monitor, row in rows(_LAST_ALERTS):
        monitor.alert_counts[row["kind"]] = row.pop("total")
        monitor.last_alerts[row["kind"]] = row
    for monitor, row in rows(_LAST_NEW_REGIME):
        monitor.last_new_regime_at = row["moment"]
    for monitor, row in rows(_BACKLOGS):
        monitor.notifications.append(row)
    for monitor, row in rows(_REGIME_SINCE):
        monitor.regime_since = row["since"]
    for monitor, row in rows(_LAST_OUTCOMES):
        monitor.last_outcome = row
    for monitor, row in rows(_OUTCOME_COUNTS):
        monitor.outcome_counts.append(row)
    for monitor, row in rows(_CONDITIONS):
        monitor.conditions.append(row)
    for monitor, row in rows(_CONDITION_ALERTS):
        monitor.condition_alerts.append(row)
    for monitor, row in rows(_CONTRIBUTIONS):
        monitor.contributions.append(row)
    return [monitors[key] for key in sorted(monitors)]


def _last_events() -> Select[*tuple[Any, ...]]:
    findings, events = tables.findings, views.current_events
    rank = func.row_number().over(
        partition_by=(findings.c.monitor_id, findings.c.kind), order_by=findings.c.period.desc()
    )
    ranked = select(findings.c.event_id, rank.label("rank")).subquery()
    return (
        select(events)
        .join(_M, _M.c.name == events.c.monitor)
        .where(events.c.event_id.in_(select(ranked.c.event_id).where(ranked.c.rank == 1)))
    )


def _last_alerts() -> Select[*tuple[Any, ...]]:
    events = tables.events
    last = (
        select(func.max(events.c.id).label("id"), func.count().label("total"))
        .where(events.c.alert, events.c.id.not_in(_HELD))
        .group_by(events.c.monitor_id, events.c.kind)
        .subquery()
    )
    return (
        select(views.events, last.c.total)
        .join_from(last, views.events, views.events.c.event_id == last.c.id)
        .join(_M, _M.c.name == views.events.c.monitor)
    )


def _regime_since() -> Select[*tuple[Any, ...]]:
    """Each monitor's rows are read backwards along their key, and only as far as the last spell."""
    earlier, spell, latest = tables.smoothed.alias(), tables.smoothed.alias(), views.latest
    before = (
        select(earlier.c.period)
        .where(earlier.c.monitor_id == _M.c.id, earlier.c.regime != latest.c.regime)
        .order_by(earlier.c.period.desc())
        .limit(1)
        .correlate(_M, latest)
        .scalar_subquery()
    )
    start = (
        select(spell.c.period)
        .where(spell.c.monitor_id == _M.c.id, spell.c.period > func.coalesce(before, date.min))
        .order_by(spell.c.period)
        .limit(1)
        .scalar_subquery()
    )
    return select(start.label("since")).join_from(latest, _M, _M.c.name == latest.c.monitor)


def _last_outcomes() -> Select[*tuple[Any, ...]]:
    view, other, events = views.outcomes, tables.outcomes, tables.events
    last = (
        select(other.c.event_id)
        .where(other.c.monitor_id == _M.c.id, other.c.counted)
        .where(~exists().where(events.c.retracts == other.c.event_id))
        .order_by(other.c.period.desc(), other.c.event_id.desc())
        .limit(1)
        .correlate(_M)
        .scalar_subquery()
    )
    return select(view).join_from(_M, view, view.c.event_id == last)


def _outcome_counts() -> Select[*tuple[Any, ...]]:
    view = views.outcomes
    groups = view.c["live", "retracted", "outcome"]
    return (
        select(*groups, func.count().label("count"), func.avg(view.c.chance).label("chance"))
        .join_from(view, _M, _M.c.name == view.c.monitor)
        .where(view.c.counted)
        .group_by(_M.c.name, *groups)
    )


def _condition_alerts() -> Select[*tuple[Any, ...]]:
    view = views.current_events
    name = view.c.details["condition"].as_string().label("condition")
    alerts = (
        select(view.c.monitor, name, view.c.kind, view.c.published_at)
        .where(view.c.alert, view.c.kind.in_(("condition_met", "condition_cleared")))
        .where(view.c.event_id.not_in(_HELD))
        .subquery()
    )
    return (
        select(alerts.c.condition, alerts.c.kind, func.max(alerts.c.published_at).label("moment"))
        .join_from(alerts, _M, _M.c.name == alerts.c.monitor)
        .group_by(_M.c.name, alerts.c.condition, alerts.c.kind)
        .order_by(alerts.c.condition, alerts.c.kind)
    )


def _contributions() -> Select[*tuple[Any, ...]]:
    table, runs = tables.contributions, tables.runs
    return (
        select(table.c.part, table.c.contribution)
        .join_from(_M, runs, runs.c.id == _M.c.run_id)
        .join(table, (table.c.monitor_id == _M.c.id) & (table.c.period == runs.c.last_period))
        .order_by(table.c.position)
    )


_CONDITION_ALERTS = _condition_alerts()
_CONTRIBUTIONS = _contributions()
_CONDITIONS = (
    select(views.condition_status)
    .join(_M, _M.c.name == views.condition_status.c.monitor)
    .order_by(views.condition_status.c.position)
)
_REGIME_SINCE = _regime_since()
_LAST_OUTCOMES = _last_outcomes()
_OUTCOME_COUNTS = _outcome_counts()
_LAST_EVENTS = _last_events()
_LAST_ALERTS = _last_alerts()
_LAST_NEW_REGIME = (
    select(func.max(views.events.c.published_at).label("moment"))
    .join_from(views.events, _M, _M.c.name == views.events.c.monitor)
    .where(views.events.c.alert, views.events.c.kind == "shift")
    .where(views.events.c.event_id.not_in(_HELD))
    .where(views.events.c.details["resembles"].as_string().is_(None))
    .group_by(_M.c.name)
)
_NEXT_FORECAST = (
    select(views.forecasts)
    .join(_M, _M.c.name == views.forecasts.c.monitor)
    .where(views.forecasts.c.horizon == 1)
)
_HINDSIGHT = select(*tables.hindsight.c["regime_count", "concerns", "regimes"]).join(
    _M, _M.c.id == tables.hindsight.c.monitor_id
)
_INPUTS = (
    select(*tables.inputs.c["name", "source", "title", "units", "frequency", "last_date"])
    .join(_M)
    .where(tables.inputs.c.active)
    .order_by(tables.inputs.c.id)
)
_BACKLOG = views.notifications.c["destination", "state", "reason"]
_BACKLOGS = (
    select(*_BACKLOG, func.count().label("count"))
    .join_from(views.notifications, _M, _M.c.name == views.notifications.c.monitor)
    .where(views.notifications.c.delivered_at.is_(None))
    .group_by(_M.c.name, *_BACKLOG)
    .order_by(*_BACKLOG)
)
