"""The tables that every subject uses: the home's settings and the audit log."""

from sqlalchemy import JSON, BigInteger, Column, Integer, Table, Text

from pulseband.centre.storage.columns import id_column, metadata, required_columns

home = Table(
    "home",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("settings", JSON, nullable=False),
)

audit_log = Table(
    "audit_log",
    metadata,
    id_column(),
    Column("at", BigInteger, nullable=False, index=True),
    *required_columns(Text, "by action subject"),
)
