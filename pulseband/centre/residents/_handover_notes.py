"""The table of the notes that one shift leaves for the next."""

from sqlalchemy import BigInteger, Column, Table, Text

from pulseband.centre.storage.columns import id_column, metadata, required_columns, resident_column

handover_notes = Table(
    "handover_notes",
    metadata,
    id_column(),
    resident_column(nullable=False, index=True),
    Column("at", BigInteger, nullable=False),
    *required_columns(Text, "by text"),
)
