"""Alarm management: each alert's life and history, outages, away states and switches"""

import time
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

_TIMES = "due_at attended_at repeated_at repeat_message_id touch"


def upgrade() -> None:
    for name in _TIMES.split():
        op.add_column("alerts", sa.Column(name, sa.BigInteger()))
    for name in ("attended_by", "snoozed_by", "held"):
        op.add_column("alerts", sa.Column(name, sa.Text()))
    op.add_column("alerts", sa.Column("rounds", sa.Integer(), nullable=False, server_default="1"))
    op.add_column("alerts", sa.Column("repeats", sa.Integer(), nullable=False, server_default="0"))
    op.add_column("alerts", sa.Column("last_wearer_id", sa.Integer()))
    op.create_index("ix_alerts_kind_cleared_at", "alerts", ["kind", "cleared_at"])
    _create_tables()
    _write_histories()
    _carry_on_open_alerts()


def _id() -> sa.Column[int]:
    return sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), primary_key=True)


def _link(table: str, to: str, kind: Any, **options: Any) -> sa.Column[Any]:
    key = sa.ForeignKey(f"{to}s.id", name=f"fk_{table}_{to}_id")
    return sa.Column(f"{to}_id", kind, key, **options)


def _required(kind: Any, names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names.split()]


def _create_tables() -> None:
    op.create_table(
        "alert_events",
        _id(),
        _link("alert_events", "alert", sa.BigInteger(), nullable=False, index=True),
        _link("alert_events", "resident", sa.Integer(), index=True),
        *_required(sa.BigInteger(), "at"),
        *_required(sa.Text(), "event note"),
        sa.Column("by", sa.Text()),
        sa.Column("key", sa.Text()),
        sa.UniqueConstraint("key", name="uq_alert_events_key"),
    )
    op.create_table(
        "outage_members",
        _link("outage_members", "alert", sa.BigInteger(), primary_key=True),
        _link("outage_members", "device", sa.Text(), primary_key=True),
        _link("outage_members", "resident", sa.Integer()),
        *_required(sa.Text(), "missed_by"),
        *_required(sa.BigInteger(), "since"),
        sa.Column("until", sa.BigInteger()),
    )
    op.create_table(
        "holds",
        _id(),
        _link("holds", "resident", sa.Integer(), nullable=False, index=True),
        *_required(sa.Text(), "what reason by"),
        *_required(sa.BigInteger(), "since until"),
        sa.Column("ended_by", sa.Text()),
    )
    op.create_table(
        "listening",
        sa.Column("since", sa.BigInteger(), primary_key=True, autoincrement=False),
        *_required(sa.BigInteger(), "until"),
    )


def _write_histories() -> None:
    """Nobody recorded when an older alert was attended, so its history does not say."""
    for event, at, by, note in (
        ("raised", "received_at", "NULL", "''"),
        ("acknowledged", "acknowledged_at", "acknowledged_by", "''"),
        ("ended", "cleared_at", "NULL", "''"),
        ("closed", "closed_at", "closed_by", "COALESCE(note, '')"),
    ):
        op.execute(
            'INSERT INTO alert_events (alert_id, resident_id, at, event, "by", note) '
            f"SELECT id, resident_id, CASE WHEN {at} < received_at THEN received_at ELSE {at} END, "
            f"'{event}', {by}, {note} FROM alerts WHERE {at} IS NOT NULL ORDER BY id"
        )


def _carry_on_open_alerts() -> None:
    """An acknowledged alert gets its whole time to be attended, counted from the upgrade."""
    op.execute("UPDATE alerts SET urgency = 3 WHERE closed_at IS NULL AND outcome = 'confirmed'")
    op.execute(
        f"UPDATE alerts SET due_at = CAST({int(time.time())} AS BIGINT) + "
        "CASE urgency WHEN 3 THEN 180 WHEN 2 THEN 600 ELSE 3600 END "
        "WHERE closed_at IS NULL AND acknowledged_at IS NOT NULL"
    )
