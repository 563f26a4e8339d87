"""The tables in which intake records what it stored, set aside and dropped."""

from sqlalchemy import JSON, BigInteger, Column, Table, Text

from pulseband.centre.storage.columns import id_column, metadata, required_columns, resident_column

# Every message ever stored, so that none is stored twice.
received = Table(
    "received",
    metadata,
    Column("device_id", Text, primary_key=True),
    Column("message_id", BigInteger, primary_key=True),
    sqlite_with_rowid=False,
)

# Genuine messages that could not be stored in their own tables.
set_aside = Table(
    "set_aside",
    metadata,
    id_column(),
    resident_column(index=True),
    Column("message", JSON, nullable=False),
)

dropped = Table(
    "dropped",
    metadata,
    Column("reason", Text, primary_key=True),
    *required_columns(BigInteger, "count last_at"),
)
