"""The tables that every subject uses: the home's settings and the audit log."""

from sqlalchemy import JSON, BigInteger, Column, ForeignKey, Integer, Table, Text

from pulseband.centre.storage.columns import id_column, metadata, required_columns, resident_column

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

# An entry's old and new values. They lie apart so that a resident's are erased with the resident.
audit_changes = Table(
    "audit_changes",
    metadata,
    id_column(),
    resident_column(index=True),
    Column("entry_id", BigInteger, ForeignKey("audit_log.id"), nullable=False, index=True),
    Column("changes", JSON, nullable=False),
)
