"""Groups and labels, the members of fleets, and alerts that wait to go out together."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0005"
down_revision = "0004"


def upgrade():
    op.add_column("monitors", sa.Column("group_name", sa.Text))
    op.add_column("monitors", sa.Column("labels", sa.JSON().with_variant(JSONB(), "postgresql")))
    op.add_column("monitors", sa.Column("fleet", sa.Text))
    op.add_column("monitors", sa.Column("member", sa.Text))
    op.add_column("outbox", sa.Column("batch", sa.BigInteger))
    op.create_table(
        "held",
        sa.Column(
            "event_id",
            sa.BigInteger,
            sa.ForeignKey("events.id"),
            primary_key=True,
            autoincrement=False,
        ),
        sa.Column("monitor_id", sa.BigInteger, sa.ForeignKey("monitors.id"), nullable=False),
    )
