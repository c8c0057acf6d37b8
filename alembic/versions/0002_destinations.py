"""Destinations that keep their identity when the list changes, and a limit to delivery."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade():
    op.create_table(
        "destinations",
        sa.Column("digest", sa.Text, primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("listed", sa.Boolean, nullable=False),
        sa.Column("error", sa.Text),
    )
    op.create_table(
        "destination_places",
        sa.Column("owner", sa.Text, primary_key=True),
        sa.Column("place", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("digest", sa.Text, nullable=False),
    )
    op.add_column("outbox", sa.Column("copies", sa.Integer, nullable=False, server_default="0"))
    op.add_column(
        "outbox", sa.Column("partly", sa.Boolean, nullable=False, server_default=sa.false())
    )
    op.add_column("outbox", sa.Column("failing_since", sa.DateTime(timezone=True)))
    op.add_column("outbox", sa.Column("abandoned_at", sa.DateTime(timezone=True)))
    op.create_index("outbox_by_target", "outbox", ["delivered_at", "target"])
