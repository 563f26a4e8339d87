"""The table of alerts."""

from sqlalchemy import BigInteger, Boolean, Column, Index, Integer, Table, Text

from pulseband.centre.storage.columns import (
    device_column,
    id_column,
    metadata,
    optional_columns,
    required_columns,
    resident_column,
)

alerts = Table(
    "alerts",
    metadata,
    id_column(),
    resident_column(),
    device_column(),
    Column("message_id", BigInteger),
    Column("key", Text, unique=True),  # of the event or lasting condition, which alerts once
    *required_columns(Text, "kind title detail"),
    Column("technical", Boolean, nullable=False),
    *required_columns(Integer, "urgency changes"),
    *required_columns(BigInteger, "raised_at received_at"),
    *optional_columns(Text, "outcome place place_url acknowledged_by closed_by note"),
    *optional_columns(BigInteger, "cleared_at acknowledged_at closed_at"),
    *optional_columns(BigInteger, "waiting_since escalation_tried_at escalated_at"),
    # `_life` says what these mean.
    *optional_columns(BigInteger, "due_at attended_at repeated_at repeat_message_id touch"),
    *optional_columns(Text, "attended_by snoozed_by held"),
    Column("rounds", Integer, nullable=False, server_default="1"),
    Column("repeats", Integer, nullable=False, server_default="0"),
    Column("last_wearer_id", Integer),  # of a band that nobody wears
    Index(None, "kind", "cleared_at"),
    Index(None, "closed_at"),
    Index(None, "resident_id", "raised_at"),
    Index(None, "device_id", "message_id"),
    sqlite_autoincrement=True,
)
