"""The season's share of each value, the follow-up of each shift, and each monitor's flag."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade():
    op.add_column("published", sa.Column("seasonal", sa.Double))
    figures = ("was", "expected", "q10", "q90", "chance", "seen", "came")
    op.create_table(
        "outcomes",
        sa.Column(
            "event_id",
            sa.BigInteger,
            sa.ForeignKey("events.id"),
            primary_key=True,
            autoincrement=False,
        ),
        sa.Column("monitor_id", sa.BigInteger, sa.ForeignKey("monitors.id"), nullable=False),
        *(sa.Column(name, sa.Date, nullable=False) for name in ("period", "since")),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("summary", "measure", "outcome")),
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("periods", "baseline")),
        *(sa.Column(name, sa.Double) for name in figures),
        *(sa.Column(name, sa.Boolean, nullable=False) for name in ("fading", "counted")),
        sa.Index("outcomes_by_monitor", "monitor_id", "period"),
    )
    op.create_table(
        "statuses",
        sa.Column(
            "monitor_id",
            sa.BigInteger,
            sa.ForeignKey("monitors.id"),
            primary_key=True,
            autoincrement=False,
        ),
        sa.Column("flag", sa.Text, nullable=False),
        sa.Column("needs_attention", sa.Boolean, nullable=False),
        sa.Column("reason", sa.Text),
        sa.Column("regime", sa.Integer),
        sa.Column("regime_since", sa.Date),
        sa.Column("description", sa.Text),
    )
