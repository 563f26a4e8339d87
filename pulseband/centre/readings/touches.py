"""A touch as a whole: its measurement, its ECG's intervals and its waveforms."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Connection, Row, func, select

from dsp.ecg.report import ABSENT, MARKS
from pulseband.centre.common.errors import NotFound
from pulseband.centre.readings.tables import SAMPLE_TYPE, ecgs, measurements, pieces
from pulseband.centre.readings.trends import Period
from pulseband.ecg.report import Beat, beats_from_marks

_MAX_SAMPLES = 60_000  # two minutes at 500 Hz; a touch lasts 30 s

_SAME_TOUCH = (ecgs.c.device_id == measurements.c.device_id) & (
    ecgs.c.touch == measurements.c.touch
)


@dataclass(frozen=True)
class Wave:
    rate_hz: int
    values: np.ndarray  # NaN where a sample was lost, or has not arrived yet


@dataclass(frozen=True)
class StoredTouch:
    measurement: Row[Any]
    ecg: Row[Any] | None
    waves: dict[str, Wave]  # "ecg" in microvolts; "pulse" as received light
    beats: list[Beat]
    pieces: int


def recent(
    db: Connection, resident_id: int, period: Period, limit: int, *which: ColumnElement[bool]
) -> list[Row[Any]]:
    """Measurements with their `rhythm`, newest first."""
    row = measurements.c
    query = select(measurements, ecgs.c.rhythm).outerjoin(ecgs, _SAME_TOUCH)
    query = query.where(row.resident_id == resident_id, period.holds(row.taken_at), *which)
    return list(db.execute(query.order_by(row.taken_at.desc(), row.id.desc()).limit(limit)))


def refusals(db: Connection, resident_id: int, period: Period) -> list[Row[Any]]:
    """Each reason with its count, commonest first."""
    row = measurements.c
    query = select(row.refused, func.count().label("times")).where(row.refused.is_not(None))
    query = query.where(row.resident_id == resident_id, period.holds(row.taken_at))
    return list(db.execute(query.group_by(row.refused).order_by(func.count().desc())))


def load(db: Connection, resident_id: int, measurement_id: int) -> StoredTouch:
    which = measurements.c.id == measurement_id, measurements.c.resident_id == resident_id
    measurement = db.execute(select(measurements).where(*which)).first()
    if not measurement:
        raise NotFound("this resident has no such measurement")
    ecg = db.execute(select(ecgs).join(measurements, _SAME_TOUCH).where(*which)).first()
    same = pieces.c.device_id == measurement.device_id, pieces.c.touch == measurement.touch
    return StoredTouch(measurement, ecg, *_waves(db.execute(select(pieces).where(*same)).all()))


def _waves(parts: Sequence[Row[Any]]) -> tuple[dict[str, Wave], list[Beat], int]:
    waves = {name: _join(parts, name) for name in {part.channel for part in parts}}
    marks = waves.pop("marks", None)
    waves = {name: wave for name, wave in waves.items() if wave.rate_hz and len(wave.values)}
    return waves, _beats(marks.values) if marks else [], len(parts)


def _join(parts: Any, channel: str) -> Wave:
    mine = [part for part in parts if part.channel == channel]
    values = np.full(min(mine[0].total, _MAX_SAMPLES), np.nan)
    for part in mine:
        room = values[part.first :]
        samples = np.frombuffer(part.samples, SAMPLE_TYPE)[: len(room)]
        room[: len(samples)] = samples
    return Wave(mine[0].rate_hz or 0, values)


def _beats(marks: np.ndarray) -> list[Beat]:
    rows = marks[: len(marks) // len(MARKS) * len(MARKS)].reshape(-1, len(MARKS))
    placed = rows[~np.isnan(rows[:, 0])]
    return beats_from_marks(np.nan_to_num(placed, nan=ABSENT).astype(int).ravel().tolist())
