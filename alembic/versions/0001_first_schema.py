"""The first schema. A migration imports nothing of Regimon, so later changes cannot alter it."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0001"
down_revision = None

TYPES = {
    "id": sa.BigInteger().with_variant(sa.Integer(), "sqlite"),
    "big": sa.BigInteger(),
    "int": sa.Integer(),
    "real": sa.Double(),
    "bool": sa.Boolean(),
    "text": sa.Text(),
    "date": sa.Date(),
    "time": sa.DateTime(timezone=True),
    "json": sa.JSON().with_variant(JSONB(), "postgresql"),
    "blob": sa.LargeBinary(),
}
PARAMETERS = (
    "intercept intercept_q10 intercept_q90 level level_q10 level_q90 "
    "persistence persistence_q10 persistence_q90 volatility volatility_q10 volatility_q90"
)


def key(kind, names):
    numbered = kind == "id"
    return [
        sa.Column(name, TYPES[kind], primary_key=True, autoincrement=numbered)
        for name in names.split()
    ]


def required(kind, names):
    return [sa.Column(name, TYPES[kind], nullable=False) for name in names.split()]


def optional(kind, names):
    return [sa.Column(name, TYPES[kind]) for name in names.split()]


def refers(name, table):
    return sa.ForeignKeyConstraint([name], [f"{table}.id"])


def upgrade():
    create_monitors()
    create_observations()
    create_results()
    create_events()


def create_monitors():
    writer = op.create_table("writer", *key("int", "id"), *required("text", "token"))
    op.bulk_insert(writer, [{"id": 1, "token": ""}])
    op.create_table(
        "monitors",
        *key("id", "id"),
        *required("text", "name state stamp"),
        *required("bool", "active"),
        *optional("text", "title target message error_kind"),
        *optional("time", "last_attempt_at last_success_at last_release_at next_release_at"),
        *required("big", "failures error_count revision_count run_count"),
        *required("real", "run_seconds"),
        *optional("big", "run_id"),
        sa.UniqueConstraint("name"),
    )
    op.create_table(
        "checkpoints",
        *key("big", "monitor_id"),
        *key("int", "length"),
        *required("text", "digest"),
        *required("blob", "payload"),
    )
    if op.get_bind().dialect.name == "postgresql":
        # The payload is mostly random doubles, so trying to compress it would only cost time.
        op.execute("ALTER TABLE checkpoints ALTER payload SET STORAGE EXTERNAL")
    op.create_table(
        "signals",
        *key("id", "id"),
        *required("big", "monitor_id"),
        *required("date", "period"),
        *required("real", "value noise"),
        *required("time", "given_at"),
        refers("monitor_id", "monitors"),
        sa.Index("signals_by_monitor", "monitor_id", "period"),
        sqlite_autoincrement=True,
    )


def create_observations():
    op.create_table(
        "inputs",
        *key("id", "id"),
        *required("big", "monitor_id"),
        *required("text", "name source_key"),
        *required("bool", "active"),
        *optional("text", "source title units frequency token"),
        *optional("date", "last_date"),
        *optional("time", "next_release_at"),
        refers("monitor_id", "monitors"),
        sa.UniqueConstraint("monitor_id", "name", "source_key"),
    )
    op.create_table(
        "releases",
        *key("id", "id"),
        *required("big", "input_id"),
        *required("time", "seen_at"),
        *required("int", "added revised withdrawn linked"),
        refers("input_id", "inputs"),
        sa.Index("releases_by_input", "input_id", "id"),
    )
    op.create_table(
        "observations",
        *key("big", "input_id"),
        *key("date", "date"),
        *key("big", "release_id"),
        *optional("real", "value"),
        *required("bool", "listed"),
        sqlite_with_rowid=False,
    )


def create_results():
    op.create_table(
        "runs",
        *key("id", "id"),
        *required("big", "monitor_id"),
        *optional("big", "load_id"),
        *required("time", "published_at"),
        *required("date", "first_period last_period next_period"),
        *required("int", "periods_computed periods_published"),
        *optional("real", "seconds log_evidence signal signal_noise"),
        *optional("real", "nowcast_p_change nowcast_p_new nowcast_p_shift"),
        *required("text", "cause frequency version settings_digest data_digest"),
        *optional("json", "model"),
        refers("monitor_id", "monitors"),
        sa.Index("runs_by_monitor", "monitor_id", "id"),
    )
    op.create_table(
        "published",
        *key("big", "monitor_id"),
        *key("date", "period"),
        *key("big", "run_id"),
        *required("bool", "warmup"),
        *optional("int", "regime"),
        *optional("real", "value p_change p_new p_shift expected_regimes log_score pit"),
        *optional("real", f"forecast_mean ess p_regime regime_age {PARAMETERS}"),
        *optional("json", "slopes"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "counts",
        *key("big", "monitor_id"),
        *key("date", "period"),
        *key("big", "run_id"),
        *key("int", "regimes"),
        *required("real", "probability"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "forecasts",
        *key("big", "run_id"),
        *key("int", "horizon"),
        *required("date", "period"),
        *optional("real", "mean q05 q10 q25 q50 q75 q90 q95"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "smoothed",
        *key("big", "monitor_id"),
        *key("date", "period"),
        *optional("int", "regime"),
        *optional("real", f"p_change p_break p_switch expected_regimes {PARAMETERS}"),
        *optional("json", "slopes"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "hindsight",
        *key("big", "monitor_id"),
        *required("json", "regime_count concerns regimes sharing_periods"),
        *required("blob", "sharing"),
    )


def event_columns():
    return [
        *required("big", "monitor_id"),
        *required("date", "period"),
        *optional("date", "since"),
        *optional("real", "probability"),
        *required("text", "kind summary"),
        *optional("json", "details"),
        refers("monitor_id", "monitors"),
    ]


def create_events():
    op.create_table(
        "events",
        *key("id", "id"),
        *required("big", "run_id"),
        *event_columns(),
        *required("bool", "alert"),
        *optional("big", "retracts"),
        refers("run_id", "runs"),
        refers("retracts", "events"),
        sa.UniqueConstraint("retracts"),
        sa.Index("events_by_monitor", "monitor_id", "period"),
    )
    op.create_table(
        "findings",
        *key("big", "event_id"),
        *event_columns(),
        refers("event_id", "events"),
        sa.Index("findings_by_monitor", "monitor_id", "period"),
    )
    op.create_table(
        "outbox",
        *key("id", "id"),
        *required("big", "event_id"),
        *required("text", "target"),
        *required("int", "attempts"),
        *required("time", "due_at"),
        *optional("time", "delivered_at"),
        *optional("text", "error"),
        refers("event_id", "events"),
        sa.UniqueConstraint("event_id", "target"),
    )
