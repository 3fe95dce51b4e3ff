"""Version 1: rides, refusals and stints."""

import secrets

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None

_ID = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
_COUNTS = "trips passengers wheelchair_trips on_time_trips denials other_refusals cancellations no_shows"


def upgrade() -> None:
    """Create the tables, and give the database an identity."""
    identity = op.create_table("jitney_identity", sa.Column("id", sa.Text, primary_key=True))
    op.bulk_insert(identity, [{"id": secrets.token_hex(8)}])
    op.create_table(
        "jitney_rides",
        *(sa.Column(name, _ID, primary_key=True) for name in ("area", "id")),
        sa.Column("revision", sa.Integer, nullable=False),
        sa.Column("written_at", sa.Double, nullable=False),
        sa.Column("ended_ms", sa.BigInteger),
        sa.Column("day", sa.Date, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        *(sa.Column(name, sa.Text) for name in ("vehicle_id", "counts_for", "hub_id")),
        *(sa.Column(name, sa.Integer, nullable=False) for name in _COUNTS.split()),
        sa.Column("is_erased", sa.Boolean, nullable=False),
        *(sa.Column(name, sa.Text) for name in ("ref_key", "name_key")),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("words", "record")),
        sa.Index("jitney_rides_by_end", "area", "ended_ms", "id"),
        sa.Index("jitney_rides_by_day", "area", "day"),
        sa.Index("jitney_rides_to_erase", "area", "is_erased", "ended_ms"),
        sa.Index("jitney_rides_by_ref", "ref_key"),
        sa.Index("jitney_rides_by_name", "name_key"),
    )
    op.create_table(
        "jitney_refusals",
        *(sa.Column(name, _ID, primary_key=True) for name in ("area", "id")),
        sa.Column("day", sa.Date, nullable=False),
        *(sa.Column(name, sa.Double, nullable=False) for name in ("refused_at", "wanted_at")),
        sa.Column("reason", sa.Text, nullable=False),
        sa.Column("rides", sa.Integer, nullable=False),
        sa.Index("jitney_refusals_by_day", "area", "day"),
    )
    op.create_table(
        "jitney_stints",
        *(sa.Column(name, _ID, primary_key=True) for name in ("area", "vehicle_id")),
        sa.Column("start", sa.Double, primary_key=True),
        sa.Column("day", sa.Date, nullable=False),
        *(sa.Column(name, sa.Double, nullable=False) for name in ("end", "metres")),
        *(sa.Column(name, sa.Double) for name in ("revenue_start", "revenue_end")),
        *(sa.Column(name, sa.Double, nullable=False) for name in ("metres_before", "revenue_metres")),
        sa.Index("jitney_stints_by_day", "area", "day"),
    )
