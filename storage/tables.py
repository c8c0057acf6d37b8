"""The tables. Users query the views in `views.sql`; these are free to change.

On PostgreSQL the views stay in place during a migration, so it cannot drop or retype a column that
one of them reads.

Append-only: `releases`, `observations`, `runs`, `published`, `counts`, `forecasts`, `events` and
`condition_versions`. The others describe the present and are rewritten.
"""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Date,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    false,
)

from storage.columns import Id, Instant, Json, Words

metadata = MetaData()

PARAMETERS = tuple(
    name + band
    for name in ("intercept", "level", "persistence", "volatility")
    for band in ("", "_q10", "_q90")
)


def _id() -> Column[int]:
    return Column("id", Id, primary_key=True)


def _key(name: str, kind: Any = BigInteger) -> Column[Any]:
    """Part of a primary key. Tables written in bulk have no foreign keys to check row by row."""
    return Column(name, kind, primary_key=True, autoincrement=False)


def _required(name: str, kind: Any) -> Column[Any]:
    return Column(name, kind, nullable=False)


def _parent(name: str, table: str) -> Column[int]:
    return Column(name, BigInteger, ForeignKey(f"{table}.id"), nullable=False)


def _numbers(*names: str) -> list[Column[Any]]:
    return [Column(name, Double) for name in names]


def _event_columns() -> list[Column[Any]]:
    return [
        _required("period", Date),
        _required("kind", Text),
        Column("probability", Double),
        Column("since", Date),
        _required("summary", Words),
        Column("details", Json),
    ]


# One row: the token of the process that may write.
writer = Table("writer", metadata, _key("id", Integer), _required("token", Text))

monitors = Table(
    "monitors",
    metadata,
    _id(),
    Column("name", Words, nullable=False, unique=True),
    _required("active", Boolean),
    Column("title", Words),
    Column("target", Words),
    _required("state", Text),  # new, warming up, ok or failing
    Column("message", Words),
    Column("error_kind", Text),
    Column("last_attempt_at", Instant),
    Column("last_success_at", Instant),
    Column("last_release_at", Instant),
    Column("next_release_at", Instant),
    _required("failures", BigInteger),  # since the last success
    _required("error_count", BigInteger),
    _required("revision_count", BigInteger),
    _required("run_count", BigInteger),
    _required("run_seconds", Double),
    Column("run_id", BigInteger),  # the latest
    _required("stamp", Text),  # changes whenever the monitor's data or results do
    Column("group_name", Words),
    Column("labels", Json),
    Column("fleet", Words),  # the table with `each` that made it
    Column("member", Words),  # what {each} stood for
)

inputs = Table(
    "inputs",
    metadata,
    _id(),
    _parent("monitor_id", "monitors"),
    _required("name", Words),
    _required("source_key", Words),
    _required("active", Boolean),
    Column("source", Words),
    Column("title", Words),
    Column("units", Words),
    Column("frequency", Text),
    Column("last_date", Date),  # of the newest value
    Column("token", Words),  # tells the source which version we hold
    Column("next_release_at", Instant),
    UniqueConstraint("monitor_id", "name", "source_key"),
)

releases = Table(
    "releases",
    metadata,
    _id(),
    _parent("input_id", "inputs"),
    _required("seen_at", Instant),
    _required("added", Integer),
    _required("revised", Integer),
    _required("withdrawn", Integer),
    _required("linked", Integer),  # values that the source no longer lists, moved to its new base
    Index("releases_by_input", "input_id", "id"),
)

# Only what a release changed. A row holds until the next one for its date.
observations = Table(
    "observations",
    metadata,
    _key("input_id"),
    _key("date", Date),
    _key("release_id"),
    Column("value", Double),
    _required("listed", Boolean),  # false once the date is gone from the source
    sqlite_with_rowid=False,
)

runs = Table(
    "runs",
    metadata,
    _id(),
    _parent("monitor_id", "monitors"),
    Column("load_id", BigInteger),  # the run that loaded the history; null in that run itself
    _required("published_at", Instant),
    _required("cause", Text),  # load, release, revision or signal
    _required("frequency", Text),
    _required("first_period", Date),
    _required("last_period", Date),
    _required("next_period", Date),
    _required("periods_computed", Integer),
    _required("periods_published", Integer),
    *_numbers("seconds", "log_evidence", "signal", "signal_noise"),
    *_numbers("nowcast_p_change", "nowcast_p_new", "nowcast_p_shift"),
    _required("version", Text),
    _required("settings_digest", Text),
    _required("data_digest", Text),
    Column("model", Json),  # in loads only
    Index("runs_by_monitor", "monitor_id", "id"),
)

published = Table(
    "published",
    metadata,
    _key("monitor_id"),
    _key("period", Date),
    _key("run_id"),
    Column("value", Double),
    _required("warmup", Boolean),
    *_numbers("p_change", "p_new", "p_shift", "expected_regimes"),
    *_numbers("log_score", "pit", "forecast_mean", "ess"),
    Column("regime", Integer),
    *_numbers("p_regime", "regime_age", *PARAMETERS),
    Column("slopes", Json),
    *_numbers("seasonal"),
    sqlite_with_rowid=False,
)

counts = Table(
    "counts",
    metadata,
    _key("monitor_id"),
    _key("period", Date),
    _key("run_id"),
    _key("regimes", Integer),
    _required("probability", Double),
    sqlite_with_rowid=False,
)

forecasts = Table(
    "forecasts",
    metadata,
    _key("run_id"),
    _key("horizon", Integer),
    _required("period", Date),
    *_numbers("mean", "q05", "q10", "q25", "q50", "q75", "q90", "q95"),
    sqlite_with_rowid=False,
)

smoothed = Table(
    "smoothed",
    metadata,
    _key("monitor_id"),
    _key("period", Date),
    *_numbers("p_change", "p_break", "p_switch", "expected_regimes"),
    Column("regime", Integer),
    *_numbers(*PARAMETERS),
    Column("slopes", Json),
    sqlite_with_rowid=False,
)

# The rest of what the latest run says.
hindsight = Table(
    "hindsight",
    metadata,
    _key("monitor_id"),
    _required("regime_count", Json),  # the last period's counts again, to spare a scrape the search
    _required("concerns", Json),
    _required("regimes", Json),
    _required("sharing_periods", Json),
    _required("sharing", LargeBinary),
)

events = Table(
    "events",
    metadata,
    _id(),
    _parent("monitor_id", "monitors"),
    _parent("run_id", "runs"),
    *_event_columns(),
    _required("alert", Boolean),  # false for an event found in history
    Column("retracts", BigInteger, ForeignKey("events.id"), unique=True),
    Index("events_by_monitor", "monitor_id", "period"),
)

# The events as one pass over today's data finds them, each tied to the event that announced it.
findings = Table(
    "findings",
    metadata,
    Column("event_id", BigInteger, ForeignKey("events.id"), primary_key=True, autoincrement=False),
    _parent("monitor_id", "monitors"),
    *_event_columns(),
    Index("findings_by_monitor", "monitor_id", "period"),
)

# Each shift's outlook as it was first given under the present settings, and its follow-up.
outcomes = Table(
    "outcomes",
    metadata,
    Column("event_id", BigInteger, ForeignKey("events.id"), primary_key=True, autoincrement=False),
    _parent("monitor_id", "monitors"),
    *(_required(name, Date) for name in ("period", "since")),
    _required("summary", Words),
    *(_required(name, Text) for name in ("measure", "outcome")),
    *(_required(name, Integer) for name in ("periods", "baseline")),
    *_numbers("was", "expected", "q10", "q90", "chance", "seen", "came"),
    _required("fading", Boolean),
    _required("counted", Boolean),  # false once other settings have loaded the history without it
    Index("outcomes_by_monitor", "monitor_id", "period"),
)

# What the service makes of each monitor, for readers of SQL. Nothing is computed from it.
statuses = Table(
    "statuses",
    metadata,
    Column(
        "monitor_id", BigInteger, ForeignKey("monitors.id"), primary_key=True, autoincrement=False
    ),
    _required("flag", Text),
    _required("needs_attention", Boolean),
    Column("reason", Words),
    Column("regime", Integer),
    Column("regime_since", Date),
    Column("description", Words),
)

# A condition as one load of the history has followed it, and how it stands.
conditions = Table(
    "conditions",
    metadata,
    _id(),
    _parent("monitor_id", "monitors"),
    *(_required(name, Words) for name in ("name", "statement")),
    _required("run_id", BigInteger),  # the first with it
    Column("ended_run_id", BigInteger),  # the first without it
    Column("position", Integer),  # in the settings
    Column("meaning", Words),
    *_numbers("met_at", "cleared_at", "probability"),
    _required("met", Boolean),
    Column("since", Date),  # the period of its last event
    Column("answered", Integer),
    *_numbers("yes", "stated", "brier"),
    Index("conditions_by_monitor", "monitor_id"),
)

# What stands for each period. Revisions may leave hundreds of versions, so none is searched.
condition_periods = Table(
    "condition_periods",
    metadata,
    _key("condition_id"),
    _key("period", Date),
    *_numbers("probability", "first_probability", "answer"),
    _required("run_id", BigInteger),
    sqlite_with_rowid=False,
)

condition_versions = Table(
    "condition_versions",
    metadata,
    _key("condition_id"),
    _key("period", Date),
    _key("run_id"),
    *_numbers("probability"),
    sqlite_with_rowid=False,
)

# Each part's share of a composite, on today's data.
contributions = Table(
    "contributions",
    metadata,
    _key("monitor_id"),
    _key("period", Date),
    _key("position", Integer),
    _required("part", Words),
    *_numbers("contribution"),
    sqlite_with_rowid=False,
)

checkpoints = Table(
    "checkpoints",
    metadata,
    _key("monitor_id"),
    _key("length", Integer),
    _required("digest", Text),
    _required("payload", LargeBinary),
)

signals = Table(
    "signals",
    metadata,
    _id(),
    _parent("monitor_id", "monitors"),
    _required("period", Date),
    _required("value", Double),
    _required("noise", Double),
    _required("given_at", Instant),
    Index("signals_by_monitor", "monitor_id", "period"),
    sqlite_autoincrement=True,  # The daemon tells signals apart by id, also after one is dropped.
)

outbox = Table(
    "outbox",
    metadata,
    _id(),
    _parent("event_id", "events"),
    _required("target", Text),  # a destination's digest; release 0.1 wrote its place
    _required("attempts", Integer),
    _required("due_at", Instant),
    Column("delivered_at", Instant),
    Column("error", Words),
    Column("copies", Integer, nullable=False, server_default="0"),  # failures that may have arrived
    Column("partly", Boolean, nullable=False, server_default=false()),  # some recipients have it
    Column("failing_since", Instant),
    Column("abandoned_at", Instant),
    Column("batch", BigInteger),  # shared by those that arose together
    UniqueConstraint("event_id", "target"),
    Index("outbox_by_target", "delivered_at", "target"),
)

# Alerts that are not passed on yet, since more may be about to join them.
held = Table(
    "held",
    metadata,
    Column("event_id", BigInteger, ForeignKey("events.id"), primary_key=True, autoincrement=False),
    _parent("monitor_id", "monitors"),
)

# A notification's URL is a secret, so it is known by a digest and called by its place.
destinations = Table(
    "destinations",
    metadata,
    _key("digest", Text),
    _required("name", Words),
    _required("listed", Boolean),  # false once the URL has left the settings
    Column("error", Words),  # why its queue stands still, if it does
)

# The lists of URLs as they last were, to tell a mended URL from a removed one.
destination_places = Table(
    "destination_places",
    metadata,
    _key("owner", Words),  # a monitor's name, or empty for the shared list
    _key("place", Integer),
    _required("digest", Text),
)
