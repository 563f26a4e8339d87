"""The tables of wards, staff on duty, tiers, routes and the queue."""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    ForeignKey,
    Integer,
    Table,
    Text,
    UniqueConstraint,
)

from pulseband.centre.storage.columns import (
    id_column,
    metadata,
    optional_columns,
    required_columns,
    resident_column,
)


def _part_of(table: str, kind: Any, **options: Any) -> Column[int]:
    """A link to the row that this one is deleted with."""
    link = ForeignKey(f"{table}s.id", ondelete="CASCADE")
    return Column(f"{table}_id", kind, link, nullable=False, **options)


wards = Table(
    "wards",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
)

ward_residents = Table(
    "ward_residents",
    metadata,
    resident_column(primary_key=True, autoincrement=False),
    _part_of("ward", Integer),
)

duties = Table(
    "duties",
    metadata,
    Column("user_id", Integer, ForeignKey("users.id"), primary_key=True, autoincrement=False),
    Column("tier", Integer, nullable=False),
    Column("ward_ids", JSON, nullable=False),  # none for the whole home
    Column("until", BigInteger),
)

# Only what the home has changed from `models.USUAL_TIERS`.
tiers = Table(
    "tiers",
    metadata,
    Column("urgency", Integer, primary_key=True, autoincrement=False),
    *optional_columns(Integer, "first_s second_s third_s other_wards_s repeat_s"),
)

# A route with a user follows that user's duty. Any other is always on, with its own tier and ward.
routes = Table(
    "routes",
    metadata,
    Column("id", Integer, primary_key=True),
    *required_columns(Text, "label service address"),  # the address is a secret
    Column("digest", Text, nullable=False, unique=True),  # of the address
    Column("push", JSON(none_as_null=True)),  # a phone's keys; an Apprise route has none
    Column("user_id", Integer, ForeignKey("users.id")),
    Column("ward_id", Integer, ForeignKey("wards.id")),
    *required_columns(Integer, "tier failures"),  # failures in a row
    Column("fault", Text, nullable=False),
    Column("gone", Boolean, nullable=False),  # for good, as its push service says
    *optional_columns(BigInteger, "worked_at check_at"),
    sqlite_autoincrement=True,
)

# The centre's one VAPID key. Every phone's subscription is tied to it.
push_key = Table(
    "push_key",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("private", Text, nullable=False),
)

# The queue: a row for each route that an open alert has reached. `_queue` tells a row's life.
notifications = Table(
    "notifications",
    metadata,
    id_column(),
    _part_of("alert", BigInteger),
    _part_of("route", Integer),
    Column("token", Text, nullable=False, unique=True),  # acknowledges this alert, and nothing else
    Column("round", Integer),  # of the alert, while this route is being called
    Column("place", Text),  # as the route was last told
    *required_columns(Integer, "version sent failures"),
    *optional_columns(BigInteger, "due_at"),
    Column("claimed_until", BigInteger, nullable=False),
    UniqueConstraint("alert_id", "route_id"),
    sqlite_autoincrement=True,
)
