"""The views of `views.sql`: their definitions, and their names and column types for queries."""

import re
from importlib.resources import files
from typing import Any, NamedTuple

from sqlalchemy import Boolean, Column, Date, Integer, Table, TableClause, Text, column, table

from storage import tables
from storage.columns import Words


class Definition(NamedTuple):
    query: str
    since: str  # the migration that brought the view


DEFINITIONS = {
    match["name"]: Definition(match["query"], match["since"] or "0001")
    for match in re.finditer(
        r"(?:^-- Since (?P<since>\d+)\.\n)?^CREATE VIEW (?P<name>\w+) AS\s(?P<query>[^;]+)",
        files("storage").joinpath("views.sql").read_text("utf-8"),
        re.MULTILINE,
    )
}


def _view(name: str, source: Table, *hidden: str, **added: Column[Any]) -> TableClause:
    shown = {c.name: c for c in source.c if c.name not in ("id", "monitor_id", *hidden)} | added
    return table(name, column("monitor", Text), *(column(key, c.type) for key, c in shown.items()))


_TIME = tables.runs.c.published_at

runs = _view(
    "regime_runs",
    tables.runs,
    *("last_period", "settings_digest", "data_digest"),
    run_id=tables.runs.c.id,
    period=tables.runs.c.last_period,
)
published = _view("regime_published", tables.published, published_at=_TIME)
filtered = _view("regime_filtered", tables.published, published_at=_TIME)
latest = _view(
    "regime_latest", tables.published, published_at=_TIME, active=tables.monitors.c.active
)
smoothed = _view("regime_smoothed", tables.smoothed)
published_forecasts = _view("regime_published_forecasts", tables.forecasts, published_at=_TIME)
forecasts = _view("regime_forecasts", tables.forecasts, published_at=_TIME)
events = _view("regime_events", tables.events, event_id=tables.events.c.id, published_at=_TIME)
current_events = _view(
    "regime_current_events", tables.findings, alert=tables.events.c.alert, published_at=_TIME
)
outcomes = _view(
    "regime_outcomes",
    tables.outcomes,
    *("seen", "baseline"),
    alert=tables.events.c.alert,
    retracted=tables.events.c.alert,
    published_at=_TIME,
    probability=tables.events.c.probability,
    live=tables.events.c.alert,
)
_CONDITION = tables.conditions.c.name
conditions = _view(
    "regime_conditions",
    tables.condition_periods,
    "condition_id",
    condition=_CONDITION,
    published_at=_TIME,
)
condition_status = _view(
    "regime_condition_status",
    tables.conditions,
    "name",
    "run_id",
    "ended_run_id",
    condition=_CONDITION,
)
contributions = _view("regime_contributions", tables.contributions)
notifications = table(
    "regime_notifications",
    *(column(name, Text) for name in ("monitor", "destination", "state", "reason")),
    *(column(c.name, c.type) for c in tables.outbox.c["event_id", "attempts", "delivered_at"]),
)
group_shifts = table(
    "regime_group_shifts",
    *(column(name, Text) for name in ("monitor", "group_name", "direction")),
    *(column(name, Date) for name in ("period", "recent_until")),
    *(column(c.name, c.type) for c in tables.outcomes.c["event_id", "was", "expected", "chance"]),
)
breadth = table(
    "regime_breadth",
    column("group_name", Words),
    column("period", Date),
    *(column(name, Integer) for name in ("members", "shifted", "up", "down", "volatility")),
    column("broad", Boolean),
)
