"""A resident's cuff readings, each paired with one of their own measurements."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Row, delete, func, select

from dsp import refusals
from dsp.pressure.calibration import Point
from link import codec
from pulseband.centre.alerts import _repeats
from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts.tables import alerts as alerts_table
from pulseband.centre.calibration.models import CuffReading
from pulseband.centre.calibration.tables import calibration_points
from pulseband.centre.common import clock
from pulseband.centre.common.errors import Conflict, NotFound
from pulseband.centre.devices import service as devices
from pulseband.centre.readings import _observations
from pulseband.centre.readings.tables import measurements, observations
from pulseband.centre.storage import home
from pulseband.errors import UserError

# Pressure wanders, so the cuff must be read close to the touch. This leaves time to walk to a desk.
PAIRING_S = 30 * clock.MINUTE
# What a calibration point holds besides its time, under the same names in tables and messages.
POINT_FIELDS = ("ptt_us", "hr_x10", "shape", "sys", "dia")
_SAME_TOUCH_S = 10  # a touch's alert and its measurement are dated separately


@dataclass(frozen=True)
class Status:
    calibrated_at: int | None
    due_at: int | None
    due: bool


def points(db: Connection, resident_id: int) -> list[Row[Any]]:
    """Oldest first."""
    mine = select(calibration_points).where(calibration_points.c.resident_id == resident_id)
    return list(db.execute(mine.order_by(calibration_points.c.taken_at, calibration_points.c.id)))


def candidates(db: Connection, resident_id: int) -> list[Row[Any]]:
    """The recent, sound, unpaired measurements that a cuff reading may go with, newest first."""
    touch, point = measurements.c, calibration_points.c
    paired = select(point.id).where(point.measurement_id == touch.id).exists()
    query = (
        select(measurements)
        .where(touch.resident_id == resident_id, touch.taken_at >= clock.now() - PAIRING_S)
        .where(
            touch.ptt_ms > 0,
            touch.hr > 0,
            func.coalesce(touch.refusal, 0).in_(refusals.SOUND_TIMING),
        )
        .where(~paired, ~touch.time_estimated, touch.irregular.is_not(True))
        .where(touch.danger.is_(None))
    )
    return list(db.execute(query.order_by(touch.taken_at.desc(), touch.id.desc())))


def add_reading(db: Connection, resident_id: int, cuff: CuffReading, by: str) -> int:
    """Pairs a typed-in reading with a touch."""
    fitting = (m for m in candidates(db, resident_id) if cuff.measurement_id in (None, m.id))
    touch = next(fitting, None)
    if not touch:
        raise Conflict(
            f"no unused, good measurement of the last {clock.span(PAIRING_S)} goes with this "
            "reading: ask the resident to touch the band, just before or after the cuff. "
            "To record the reading alone, use the Observations tab"
        )
    ptt_us, hr_x10 = round(touch.ptt_ms * 1000), round(touch.hr * 10)
    try:
        point = Point(ptt_us, hr_x10, touch.shape or 0, cuff.sys, cuff.dia, touch.taken_at)
    except ValueError as error:
        raise UserError(f"{error}: ask for another touch") from error
    point.shoulder = touch.shoulder or 0
    point_id = store_point(db, resident_id, point, by, "typed", touch.id)
    values = {"sys": cuff.sys, "dia": cuff.dia, "point_id": point_id}
    _observations.add(db, resident_id, touch.taken_at, by, "typed", **values)
    return point_id


def store_point(
    db: Connection,
    resident_id: int,
    point: Point,
    by: str,
    source: str,
    measurement_id: int | None = None,
) -> int:
    """Keeps the point, and sends the resident's whole calibration to their band."""
    values = {name: getattr(point, name) for name in POINT_FIELDS}
    try:
        codec.encode({"type": "settings", "points": [values]})
    except codec.Rejected as error:
        raise UserError(f"the band cannot calibrate on this measurement ({error})") from error
    values.update(resident_id=resident_id, measurement_id=measurement_id, taken_at=point.time_s)
    values["shoulder"] = point.shoulder or None
    statement = calibration_points.insert().values(by=by, source=source, **values)
    point_id: int = db.execute(statement.returning(calibration_points.c.id)).scalar_one()
    devices.resend_settings(db, resident_id)
    _answer_changes(db, resident_id, point, by)
    return point_id


def _answer_changes(db: Connection, resident_id: int, point: Point, by: str) -> None:
    """Closes the alerts that asked for this reading. One from a later touch still asks."""
    asking = select(alerts_table.c.id).filter_by(resident_id=resident_id, kind="pressure_changed")
    asking = asking.where(alerts.OPEN, point.time_s + _SAME_TOUCH_S >= _repeats.LAST_RAISED_AT)
    for alert_id in db.scalars(asking.with_for_update()).all():
        alerts.close(db, alert_id, by, f"The cuff read {point.sys}/{point.dia} mmHg.")


def remove_point(db: Connection, resident_id: int, point_id: int, by: str = "the centre") -> None:
    """The reading is struck out of the resident's observations too."""
    which = calibration_points.c.id == point_id, calibration_points.c.resident_id == resident_id
    if not db.execute(delete(calibration_points).where(*which)).rowcount:
        raise NotFound("this resident has no such cuff reading")
    _observations.strike_out(db, by, observations.c.point_id == point_id)
    devices.resend_settings(db, resident_id)


def statuses(db: Connection, resident_ids: list[int]) -> dict[int, Status]:
    point = calibration_points.c
    query = select(point.resident_id, func.max(point.taken_at)).group_by(point.resident_id)
    if len(resident_ids) == 1:
        query = query.where(point.resident_id == resident_ids[0])
    lasts_s, now = home.load(db).calibration_days * clock.DAY, clock.now()
    known = {
        resident: Status(at, at + lasts_s, at + lasts_s <= now)
        for resident, at in db.execute(query)
    }
    never = Status(None, None, due=True)
    return {resident: known.get(resident, never) for resident in resident_ids}


def status(db: Connection, resident_id: int) -> Status:
    return statuses(db, [resident_id])[resident_id]
