"""The tables of calibration points, cuff sessions and beat streams."""

from sqlalchemy import (
    BigInteger,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    Table,
    Text,
    UniqueConstraint,
)

from pulseband.centre.storage.columns import (
    device_column,
    id_column,
    metadata,
    required_columns,
    resident_column,
)

calibration_points = Table(
    "calibration_points",
    metadata,
    id_column(),
    resident_column(nullable=False, index=True),
    Column("measurement_id", BigInteger, unique=True),
    *required_columns(Integer, "ptt_us hr_x10 shape sys dia"),
    Column("taken_at", BigInteger, nullable=False),
    *required_columns(Text, "by source"),
    Column("shoulder", Integer),
)

cuff_sessions = Table(
    "cuff_sessions",
    metadata,
    id_column(),
    resident_column(nullable=False, index=True),
    Column("band_id", Text, ForeignKey("devices.id"), nullable=False),
    Column("cuff_id", Text, ForeignKey("devices.id"), nullable=False),
    Column("number", BigInteger, nullable=False, index=True),
    Column("started_at", BigInteger, nullable=False, index=True),
    Column("by", Text, nullable=False),
    Column("outcome", Text),  # as the band last reported it, or as the centre decided
    Column("phase", Text),  # as the cuff unit last reported it
    *(Column(name, Integer) for name in ("mmhg", "refusal", "sys", "dia", "hr")),
)

beat_streams = Table(
    "beat_streams",
    metadata,
    id_column(),
    resident_column(nullable=False),
    device_column(nullable=False),
    Column("number", BigInteger, nullable=False),
    Column("started_at", BigInteger, nullable=False),
    Column("last_at", BigInteger, nullable=False),
    UniqueConstraint("device_id", "number", "resident_id"),
    Index(None, "resident_id", "started_at"),
)

beats = Table(
    "beats",
    metadata,
    Column("stream_id", BigInteger, ForeignKey("beat_streams.id"), primary_key=True),
    Column("t_ms", BigInteger, primary_key=True),
    resident_column(nullable=False, index=True),
    *(Column(name, Double, nullable=False) for name in ("sys", "dia", "ptt_ms")),
)
