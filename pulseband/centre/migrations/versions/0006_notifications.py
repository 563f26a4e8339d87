"""Notifications: wards, staff on duty, tiers, routes and the queue"""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

_GIVEN_KEY: dict[str, Any] = {"primary_key": True, "autoincrement": False}


def _link(table: str, to: str, kind: Any, owner: bool = False, **options: Any) -> sa.Column[Any]:
    ondelete = "CASCADE" if owner else None
    key = sa.ForeignKey(f"{to}s.id", name=f"fk_{table}_{to}_id", ondelete=ondelete)
    return sa.Column(f"{to}_id", kind, key, **({"nullable": False} if owner else options))


def _columns(kind: Any, names: str, nullable: bool = False) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=nullable) for name in names.split()]


def upgrade() -> None:
    op.create_table(
        "wards",
        sa.Column("id", sa.Integer(), primary_key=True),
        *_columns(sa.Text(), "name"),
        sa.UniqueConstraint("name", name="uq_wards_name"),
    )
    op.create_table(
        "ward_residents",
        _link("ward_residents", "resident", sa.Integer(), **_GIVEN_KEY),
        _link("ward_residents", "ward", sa.Integer(), owner=True),
    )
    op.create_table(
        "duties",
        _link("duties", "user", sa.Integer(), **_GIVEN_KEY),
        *_columns(sa.Integer(), "tier"),
        *_columns(sa.JSON(), "ward_ids"),
        sa.Column("until", sa.BigInteger()),
    )
    op.create_table(
        "tiers",
        sa.Column("urgency", sa.Integer(), **_GIVEN_KEY),
        *_columns(sa.Integer(), "first_s second_s third_s other_wards_s repeat_s", nullable=True),
    )
    op.create_table(
        "routes",
        sa.Column("id", sa.Integer(), primary_key=True),
        *_columns(sa.Text(), "label service address digest"),
        sa.Column("push", sa.JSON()),
        _link("routes", "user", sa.Integer()),
        _link("routes", "ward", sa.Integer()),
        *_columns(sa.Integer(), "tier failures"),
        *_columns(sa.Text(), "fault"),
        *_columns(sa.Boolean(), "gone"),
        *_columns(sa.BigInteger(), "worked_at check_at", nullable=True),
        sa.UniqueConstraint("digest", name="uq_routes_digest"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "push_key", sa.Column("id", sa.Integer(), **_GIVEN_KEY), *_columns(sa.Text(), "private")
    )
    op.create_table(
        "notifications",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), primary_key=True),
        _link("notifications", "alert", sa.BigInteger(), owner=True),
        _link("notifications", "route", sa.Integer(), owner=True),
        *_columns(sa.Text(), "token"),
        sa.Column("round", sa.Integer()),
        sa.Column("place", sa.Text()),
        *_columns(sa.Integer(), "version sent failures"),
        sa.Column("due_at", sa.BigInteger()),
        *_columns(sa.BigInteger(), "claimed_until"),
        sa.UniqueConstraint("token", name="uq_notifications_token"),
        sa.UniqueConstraint("alert_id", "route_id", name="uq_notifications_alert_id_route_id"),
        sqlite_autoincrement=True,
    )
