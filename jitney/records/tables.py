"""The tables of the records, as the latest migration leaves them. Several areas can share them."""

import sqlalchemy as sa

from jitney.domain.service_figures import Counts

VERSION = "1"  # of the latest migration
VERSION_TABLE = "jitney_version"

# Ids are compared byte by byte, as the store compares them, whatever the database's language.
_ID = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")

metadata = sa.MetaData()

identity = sa.Table("jitney_identity", metadata, sa.Column("id", sa.Text, primary_key=True))

rides = sa.Table(
    "jitney_rides",
    metadata,
    sa.Column("area", _ID, primary_key=True),
    sa.Column("id", _ID, primary_key=True),
    sa.Column("revision", sa.Integer, nullable=False),
    sa.Column("written_at", sa.Double, nullable=False),
    sa.Column("ended_ms", sa.BigInteger),  # null while the ride is open again
    sa.Column("day", sa.Date, nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("vehicle_id", sa.Text),
    sa.Column("counts_for", sa.Text),  # the vehicle in whose figures it is
    sa.Column("hub_id", sa.Text),
    *(sa.Column(name, sa.Integer, nullable=False) for name in Counts._fields),
    sa.Column("is_erased", sa.Boolean, nullable=False),
    sa.Column("ref_key", sa.Text),
    sa.Column("name_key", sa.Text),
    sa.Column("words", sa.Text, nullable=False),  # what a search looks through
    sa.Column("record", sa.Text, nullable=False),  # the whole ride with its timeline, as JSON
    sa.Index("jitney_rides_by_end", "area", "ended_ms", "id"),
    sa.Index("jitney_rides_by_day", "area", "day"),
    sa.Index("jitney_rides_to_erase", "area", "is_erased", "ended_ms"),
    sa.Index("jitney_rides_by_ref", "ref_key"),
    sa.Index("jitney_rides_by_name", "name_key"),
)

refusals = sa.Table(
    "jitney_refusals",
    metadata,
    sa.Column("area", _ID, primary_key=True),
    sa.Column("id", _ID, primary_key=True),
    sa.Column("day", sa.Date, nullable=False),
    sa.Column("refused_at", sa.Double, nullable=False),
    sa.Column("wanted_at", sa.Double, nullable=False),
    sa.Column("reason", sa.Text, nullable=False),
    sa.Column("rides", sa.Integer, nullable=False),
    sa.Index("jitney_refusals_by_day", "area", "day"),
)

stints = sa.Table(
    "jitney_stints",
    metadata,
    sa.Column("area", _ID, primary_key=True),
    sa.Column("vehicle_id", _ID, primary_key=True),
    sa.Column("start", sa.Double, primary_key=True),
    sa.Column("day", sa.Date, nullable=False),
    sa.Column("end", sa.Double, nullable=False),
    sa.Column("metres", sa.Double, nullable=False),
    sa.Column("revenue_start", sa.Double),
    sa.Column("revenue_end", sa.Double),
    sa.Column("metres_before", sa.Double, nullable=False),
    sa.Column("revenue_metres", sa.Double, nullable=False),
    sa.Index("jitney_stints_by_day", "area", "day"),
)
