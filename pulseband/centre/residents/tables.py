"""The table of residents."""

import uuid

from sqlalchemy import JSON, Boolean, Column, Date, Index, Integer, Table, Text

from pulseband.centre.storage.columns import metadata, required_columns

residents = Table(
    "residents",
    metadata,
    Column("id", Integer, primary_key=True),
    *required_columns(Text, "name room reference notes"),
    Column("born", Date),
    Column("height_cm", Integer),
    *required_columns(Boolean, "simulated archived"),
    Column("limits", JSON, nullable=False),
    Column("fhir_id", Text, default=lambda: str(uuid.uuid4())),
    Index(None, "reference"),
    sqlite_autoincrement=True,  # the next resident does not inherit an erased one's number
)
