"""Alerts on what a resident's routine readings have long lacked: movement by day, and a pulse."""

from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, func, select

from pulseband.centre.alerts import _life
from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts.models import AlertKind, Urgency
from pulseband.centre.alerts.tables import alerts as alerts_table
from pulseband.centre.common import clock
from pulseband.centre.devices import service as devices
from pulseband.centre.devices.tables import wearings
from pulseband.centre.readings.tables import vitals
from pulseband.centre.residents import service as residents
from pulseband.centre.residents.tables import residents as residents_table
from pulseband.centre.storage import home

NO_MOVEMENT = AlertKind(
    "no_movement", "No movement for 3 hours", Urgency.URGENT, back_after_s=3 * clock.HOUR
)
PULSE_STALE = AlertKind("pulse_stale", "No pulse reading for an hour", Urgency.NOTICE, True)

STILL_FOR_S = 3 * clock.HOUR
DAY_HOURS = range(8, 21)  # the whole of the stillness must lie in these
NO_PULSE_FOR_S = clock.HOUR

_COVERED = 0.8  # of the time must have readings, or nothing is known about it
_MOVED, _PULSE = vitals.c.active_s > 0, vitals.c.hr.is_not(None)


def watch(db: Connection, now: int, _: int) -> None:
    _clear(db, NO_MOVEMENT, _MOVED, STILL_FOR_S)
    _clear(db, PULSE_STALE, _PULSE, NO_PULSE_FOR_S)
    zone = home.load(db).zone
    if all(datetime.fromtimestamp(at, zone).hour in DAY_HOURS for at in (now - STILL_FOR_S, now)):
        for wearer in _without(db, _MOVED, now - STILL_FOR_S):
            rested = select(func.sum(vitals.c.rest_s)).where(vitals.c.worn.is_not(False))
            if _total(db, rested, wearer, now - STILL_FOR_S) >= _COVERED * STILL_FOR_S:
                _raise(db, NO_MOVEMENT, wearer, "The wrist has not moved at all. Look in on them")
    for wearer in _without(db, _PULSE, now - NO_PULSE_FOR_S):
        readings = _total(db, select(func.count()), wearer, now - NO_PULSE_FOR_S)
        covered_s = readings * residents.limits_of(wearer).reading_interval_s
        if covered_s >= _COVERED * NO_PULSE_FOR_S and not _band_has_told(db, wearer):
            detail = "The pulse is not being watched. Check the resident, and that the band is on"
            _raise(db, PULSE_STALE, wearer, detail)


def _without(db: Connection, sign: ColumnElement[bool], since: int) -> list[Row[Any]]:
    """The wearers who have had readings since then, none of which shows the sign."""
    theirs = vitals.c.resident_id == wearings.c.resident_id, vitals.c.taken_at > since
    recent = select(vitals.c.id).where(*theirs)
    query = select(wearings.c.resident_id, wearings.c.device_id, residents_table.c.limits)
    query = query.join(residents_table).where(devices.WORN_NOW)
    return list(db.execute(query.where(~recent.where(sign).exists(), recent.exists())))


def _total(db: Connection, query: Any, wearer: Row[Any], since: int) -> int:
    theirs = vitals.c.resident_id == wearer.resident_id, vitals.c.taken_at > since
    return db.scalar(query.where(*theirs)) or 0


def _band_has_told(db: Connection, wearer: Row[Any]) -> bool:
    alert = alerts_table.c
    off = (alert.kind == "band_off") & alert.cleared_at.is_(None)
    no_pulse = alert.kind.in_(["no_pulse", "pulse_unreadable"]) & _life.UNATTENDED
    told = select(alert.id).where(alert.device_id == wearer.device_id, off | no_pulse)
    return db.scalar(told.limit(1)) is not None


def _raise(db: Connection, kind: AlertKind, wearer: Row[Any], detail: str) -> None:
    who = {"resident_id": wearer.resident_id, "device_id": wearer.device_id}
    key = f"{kind.name}/{wearer.resident_id}"
    alerts.raise_alert(db, kind, clock.now(), detail=detail, key=key, **who)


def _clear(db: Connection, kind: AlertKind, sign: ColumnElement[bool], lacked_s: int) -> None:
    alert = alerts_table.c
    theirs = vitals.c.resident_id == alert.resident_id
    seen = select(vitals.c.id).where(theirs, vitals.c.taken_at > alert.raised_at - lacked_s, sign)
    lasting = select(alert.key).where(alert.kind == kind.name, alert.cleared_at.is_(None))
    for key in db.scalars(lasting.where(seen.exists())).all():
        alerts.clear(db, key, clock.now())
