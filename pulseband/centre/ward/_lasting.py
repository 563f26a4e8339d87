"""Brings back a band's alert that was closed while its cause lasts.

A band tells of each event once, and an older one forgets it when it restarts. So the centre goes by
what the band has reported since.
"""

from typing import Any

from sqlalchemy import Connection, Row, case, func, select

from link.messages import FAULTS
from pulseband.centre.alerts import _life, _repeats, intake
from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts.models import Urgency
from pulseband.centre.alerts.tables import alerts as table
from pulseband.centre.common import clock
from pulseband.centre.devices import service as devices
from pulseband.centre.devices.tables import devices as devices_table
from pulseband.centre.devices.tables import wearings
from pulseband.centre.readings.tables import latest, vitals
from pulseband.centre.residents import service as residents
from pulseband.centre.residents.tables import residents as residents_table

_URGENT_AFTER_S = 30 * clock.MINUTE
_BACK_AFTER_S = {
    **dict.fromkeys(["band_off", "hr_low", "hr_high", "safe_mode"], _URGENT_AFTER_S),
    **dict.fromkeys(["battery_low", "sensor_failed", "skin_low", "skin_high"], 4 * clock.HOUR),
}
_SIGNS = {"hr": "hr", "skin": "skin_c"}
_MARGINS = {"hr": 5, "skin_c": 0.3}  # this far inside a limit, a band ends its alert
_CALM_S = clock.HOUR

_LASTING = table.c.kind.in_(_BACK_AFTER_S), table.c.cleared_at.is_(None)
_PART = case((table.c.kind == "sensor_failed", table.c.detail))
_NEWEST = (
    select(func.max(table.c.id))
    .where(*_LASTING)
    .group_by(table.c.device_id, table.c.kind, _PART)
    .correlate(None)
)
_SAME_WEARER = (wearings.c.device_id == table.c.device_id) & (
    wearings.c.resident_id == table.c.resident_id
)
_ANSWERED = (
    select(table, residents_table.c.limits, *devices_table.c["battery_percent", "status"])
    .select_from(table.join(residents_table).join(devices_table).join(wearings, _SAME_WEARER))
    .where(devices.WORN_NOW, table.c.id.in_(_NEWEST), ~_life.UNATTENDED)
)


def watch(db: Connection, now: int, _: int) -> None:
    _clear_worn(db)
    for alert in db.execute(_ANSWERED).all():
        if _long_over(db, alert, now):
            alerts.mark_cleared(db, now, table.c.id == alert.id)
        elif _holds(db, alert, now):
            urgent = alert.urgency >= Urgency.URGENT
            _life.still_holds(db, alert, _URGENT_AFTER_S if urgent else _BACK_AFTER_S[alert.kind])


def _long_over(db: Connection, alert: Row[Any], now: int) -> bool:
    """Otherwise one stray reading, weeks later, would bring back an alert whose end was lost."""
    measure, _, side = alert.kind.partition("_")
    if measure not in _SIGNS or now - (alert.repeated_at or alert.raised_at) < _CALM_S:
        return False
    sign = _SIGNS[measure]
    value, margin = vitals.c[sign], _MARGINS[sign]
    worst = func.max(value) + margin if side == "high" else func.min(value) - margin
    lately = vitals.c.resident_id == alert.resident_id, vitals.c.taken_at > now - _CALM_S
    nearest = db.scalar(select(worst).where(*lately).having(func.count(value) > 2))
    return nearest is not None and residents.limits_of(alert).broken_by(sign, nearest) != side


def _holds(db: Connection, alert: Row[Any], now: int) -> bool:
    limits, status = residents.limits_of(alert), alert.status or {}
    if alert.kind == "band_off":
        return True
    if alert.kind == "safe_mode":
        return bool(status.get("safe_mode"))
    if alert.kind == "battery_low":
        low = (alert.battery_percent or 0) <= limits.battery_low_percent
        return low and not status.get("charging")
    if alert.kind == "sensor_failed":
        failed = (part for bit, part in enumerate(FAULTS) if (status.get("faults") or 0) >> bit & 1)
        return alert.detail in map(intake.failed_part, ["button", *failed])  # it has no bit
    measure, side = alert.kind.split("_")
    sign = _SIGNS[measure]
    last = db.execute(select(latest).filter_by(resident_id=alert.resident_id, sign=sign)).first()
    if not last or now - last.taken_at > residents.fresh_s(limits):
        return False
    return bool(side == limits.broken_by(sign, last.value))


def _clear_worn(db: Connection) -> None:
    """A band that restarts on the wrist does not say that it was put on. Its readings do."""
    later = vitals.c.resident_id == table.c.resident_id, vitals.c.taken_at > _repeats.LAST_RAISED_AT
    worn_at = select(func.min(vitals.c.taken_at)).where(*later, vitals.c.worn).scalar_subquery()
    off = table.c.kind == "band_off", table.c.cleared_at.is_(None)
    for alert_id, at in db.execute(select(table.c.id, worn_at).where(*off)).all():
        if at:
            alerts.mark_cleared(db, at, table.c.id == alert_id)
