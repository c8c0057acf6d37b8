"""Conditions with their probabilities and answers, and the parts of a composite."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def _key(name, kind=sa.BigInteger):
    return sa.Column(name, kind, primary_key=True, autoincrement=False)


def _numbers(*names):
    return [sa.Column(name, sa.Double) for name in names]


def upgrade():
    op.create_table(
        "conditions",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        sa.Column("monitor_id", sa.BigInteger, sa.ForeignKey("monitors.id"), nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("name", "statement")),
        sa.Column("run_id", sa.BigInteger, nullable=False),
        sa.Column("ended_run_id", sa.BigInteger),
        sa.Column("position", sa.Integer),
        sa.Column("meaning", sa.Text),
        *_numbers("met_at", "cleared_at", "probability"),
        sa.Column("met", sa.Boolean, nullable=False),
        sa.Column("since", sa.Date),
        sa.Column("answered", sa.Integer),
        *_numbers("yes", "stated", "brier"),
        sa.Index("conditions_by_monitor", "monitor_id"),
    )
    op.create_table(
        "condition_periods",
        _key("condition_id"),
        _key("period", sa.Date),
        *_numbers("probability", "first_probability", "answer"),
        sa.Column("run_id", sa.BigInteger, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "condition_versions",
        _key("condition_id"),
        _key("period", sa.Date),
        _key("run_id"),
        *_numbers("probability"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "contributions",
        _key("monitor_id"),
        _key("period", sa.Date),
        _key("position", sa.Integer),
        sa.Column("part", sa.Text, nullable=False),
        *_numbers("contribution"),
        sqlite_with_rowid=False,
    )
