"""The tables of each alert's history, of who an outage affects, and of what is held back."""

from typing import Any

from sqlalchemy import BigInteger, Column, ForeignKey, Table, Text

from pulseband.centre.storage.columns import (
    device_column,
    id_column,
    metadata,
    optional_columns,
    required_columns,
    resident_column,
)


def _alert_column(**options: Any) -> Column[int]:
    return Column("alert_id", BigInteger, ForeignKey("alerts.id"), nullable=False, **options)


# Rows are only ever added. `_life.EVENTS` lists the events.
alert_events = Table(
    "alert_events",
    metadata,
    id_column(),
    _alert_column(index=True),
    resident_column(index=True),
    Column("at", BigInteger, nullable=False),
    *required_columns(Text, "event note"),
    Column("by", Text),
    Column("key", Text, unique=True),  # of a band's message that joined the alert
)

outage_members = Table(
    "outage_members",
    metadata,
    _alert_column(primary_key=True),
    device_column(primary_key=True),
    resident_column(),
    Column("missed_by", Text, nullable=False),  # which of the periodic checks
    Column("since", BigInteger, nullable=False),
    Column("until", BigInteger),
)

# Away states and switches. `what` is a key of `_holds.HOLDS`.
holds = Table(
    "holds",
    metadata,
    id_column(),
    resident_column(nullable=False, index=True),
    *required_columns(Text, "what reason by"),
    *required_columns(BigInteger, "since until"),
    *optional_columns(Text, "ended_by"),
)
