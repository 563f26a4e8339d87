"""What every subject builds its tables from.

Times are Unix seconds, and values are in the units that people read. Any table with a
`resident_id` column is exported and erased with that resident.
"""

from typing import Any

from sqlalchemy import BigInteger, Column, ForeignKey, Integer, MetaData, Text

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)


def id_column() -> Column[int]:
    return Column("id", BigInteger().with_variant(Integer, "sqlite"), primary_key=True)


def resident_column(**options: Any) -> Column[int]:
    return Column("resident_id", Integer, ForeignKey("residents.id"), **options)


def device_column(**options: Any) -> Column[str]:
    return Column("device_id", Text, ForeignKey("devices.id"), **options)


def optional_columns(kind: Any, names: str) -> list[Column[Any]]:
    return [Column(name, kind) for name in names.split()]


def required_columns(kind: Any, names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names.split()]
