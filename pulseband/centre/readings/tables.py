"""The tables of what bands and staff measure."""

from typing import Any

from sqlalchemy import BigInteger, Boolean, Column, Double, Index, Integer, LargeBinary, Table, Text

from pulseband.centre.storage.columns import (
    device_column,
    id_column,
    metadata,
    optional_columns,
    required_columns,
    resident_column,
)

SAMPLE_TYPE = "<f4"


def _reading_columns() -> list[Column[Any]]:
    """A reading has no resident when nobody wore the band, or when it is unclear who did."""
    return [
        id_column(),
        resident_column(),
        device_column(nullable=False),
        *required_columns(BigInteger, "message_id taken_at"),
        Column("time_estimated", Boolean, nullable=False),
    ]


vitals = Table(
    "vitals",
    metadata,
    *_reading_columns(),
    *optional_columns(Double, "hr skin_c air_c skin_air_c humidity"),
    *optional_columns(Integer, "active_s rest_s"),
    Column("worn", Boolean),
    Column("place", Text),
    Column("irregular", Boolean),
    Index(None, "resident_id", "taken_at"),
)

measurements = Table(
    "measurements",
    metadata,
    *_reading_columns(),
    Column("touch", BigInteger, nullable=False),
    *optional_columns(Double, "hr ptt_ms pwv_m_s sys dia"),
    *optional_columns(Integer, "shape refusal"),
    Column("refused", Text),
    *optional_columns(Boolean, "calibration_old irregular"),
    Column("sys_margin", Double),
    *optional_columns(Text, "change danger"),
    Column("shoulder", Integer),
    Index(None, "resident_id", "taken_at"),
    Index(None, "device_id", "touch"),
)

ecgs = Table(
    "ecgs",
    metadata,
    *_reading_columns(),
    Column("touch", BigInteger, nullable=False),
    Column("rhythm", Text),
    Column("inverted", Boolean),
    *optional_columns(Integer, "rr_ms pr_ms qrs_ms st_ms qt_ms qtc_ms p_ms t_ms p_uv t_uv"),
    Column("breaths_per_min", Double),
    Column("danger", Text),
    Index(None, "resident_id", "taken_at"),
    Index(None, "device_id", "touch"),
)

# A touch's waveforms and marks, in the pieces in which they came.
pieces = Table(
    "pieces",
    metadata,
    id_column(),
    resident_column(index=True),
    device_column(nullable=False),
    *required_columns(BigInteger, "touch first total"),
    Column("channel", Text, nullable=False),
    Column("rate_hz", Integer),
    Column("samples", LargeBinary, nullable=False),  # little-endian float32, NaN where lost
    Index(None, "device_id", "touch"),
)

# What staff measure: a cuff reading, or a whole set. A wrong one is struck out, never deleted.
observations = Table(
    "observations",
    metadata,
    id_column(),
    resident_column(nullable=False, index=True),
    Column("taken_at", BigInteger, nullable=False, index=True),
    *required_columns(Text, "by source note"),
    *optional_columns(Integer, "sys dia hr breaths_per_min spo2 spo2_scale"),
    Column("on_oxygen", Boolean),
    Column("temperature_c", Double),
    *optional_columns(Text, "consciousness struck_by"),
    # The calibration point that it made, the cuff session that it came from, and its alert.
    *optional_columns(BigInteger, "point_id session_id alert_id"),
)

# The next two follow from the readings. They keep the ward and a year's trends quick.
latest = Table(
    "latest",
    metadata,
    resident_column(primary_key=True),
    Column("sign", Text, primary_key=True),
    Column("value", Double, nullable=False),
    Column("taken_at", BigInteger, nullable=False),
    sqlite_with_rowid=False,
)

hourly = Table(
    "hourly",
    metadata,
    resident_column(primary_key=True),
    Column("hour", BigInteger, primary_key=True),
    Column("sign", Text, primary_key=True),
    Column("count", Integer, nullable=False),
    *required_columns(Double, "total low high"),
    sqlite_with_rowid=False,
)
