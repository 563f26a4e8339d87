"""Alerts on bands that have stopped reporting."""

from dataclasses import replace
from typing import Any

from sqlalchemy import Connection, Row, func, select

from pulseband.centre.alerts import _holds, _outages
from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts.models import AlertKind, Urgency
from pulseband.centre.alerts.tables import alerts as alerts_table
from pulseband.centre.common import clock
from pulseband.centre.devices import _listening
from pulseband.centre.devices import service as devices
from pulseband.centre.devices.tables import devices as devices_table
from pulseband.centre.devices.tables import wearings
from pulseband.centre.residents import service as residents
from pulseband.centre.residents.models import Limits
from pulseband.centre.residents.tables import residents as residents_table
from pulseband.centre.storage import home

SILENT = AlertKind("silent", "Band silent", Urgency.URGENT, technical=True)
_LATE_S = clock.MINUTE
_LAST_HEARD = select(func.max(devices_table.c.last_seen_at)).join(wearings).where(devices.WORN_NOW)


def allowed_s(limits: Limits, settings: home.Home) -> int:
    """How long a band may go unheard: its reporting interval plus the home's allowance."""
    expected_s = max(limits.send_interval_s, limits.reading_interval_s)
    return expected_s + settings.silent_after_min * clock.MINUTE


def watch(db: Connection, now: int, hearing_since: int) -> None:
    """Only the time for which the centre was listening counts against a band."""
    _clear_heard(db, now)
    settings, spells = home.load(db), _listening.note(db, now, hearing_since)
    allowance_s = settings.silent_after_min * clock.MINUTE
    hushed = (db.scalar(_LAST_HEARD) or 0) < now - _LATE_S
    if not (hushed or _outages.missing_now(db) or _unheard(db, now - allowance_s)):
        return
    excused, missing, together_s, all_late = _holds.excused(db, SILENT.name), [], 0, hushed
    for band in _unheard(db, now - _LATE_S):
        if band.resident_id in excused:
            continue
        expected_s = allowed_s(residents.limits_of(band), settings) - allowance_s
        heard_at = max(band.heard_at, band.since)
        late_s = _listening.seconds_since(spells, heard_at + expected_s)
        all_late = all_late and late_s > _LATE_S
        if now - heard_at > expected_s + _LATE_S:
            overdue = late_s > allowance_s and not band.looked_for
            key, together_s = f"silent/{band.id}", max(together_s, expected_s + _LATE_S)
            missing.append(_outages.Missing(band.id, band.resident_id, heard_at, overdue, key))
    if all_late:
        missing = _hasten(missing, together_s)
    for one in _outages.sort_out(db, now, "silence", missing, together_s):
        who: dict[str, Any] = {"resident_id": one.resident_id, "device_id": one.device_id}
        detail = "Calls for help cannot get through"
        alerts.raise_alert(db, SILENT, now, detail=detail, key=one.key, **who)


def _hasten(missing: list[_outages.Missing], together_s: int) -> list[_outages.Missing]:
    """When no band at all is heard, an outage does not wait for the home's patience to run out."""
    last = max((one.since for one in missing), default=0)
    if sum(last - one.since <= together_s for one in missing) < _outages.LEAST:
        return missing
    return [replace(one, overdue=True) if one.since == last else one for one in missing]


def _unheard(db: Connection, before: int) -> list[Row[Any]]:
    """Worn bands. One is `looked_for` while an open alert says that it went out of reach."""
    band, alert = devices_table.c, alerts_table.c
    heard_at = func.coalesce(band.last_seen_at, 0).label("heard_at")
    gone = alert.kind == "out_of_reach", alert.cleared_at.is_(None), alerts.OPEN
    looked_for = select(alert.id).where(alert.device_id == band.id, *gone).exists()
    query = (
        select(band.id, heard_at, wearings.c.since, wearings.c.resident_id)
        .add_columns(residents_table.c.limits, looked_for.label("looked_for"))
        .select_from(devices_table.join(wearings).join(residents_table))
        .where(devices.WORN_NOW, heard_at < before)
    )
    return list(db.execute(query))


def _clear_heard(db: Connection, now: int) -> None:
    band, alert = devices_table.c, alerts_table.c
    heard_again = (
        select(alert.key)
        .select_from(devices_table.join(alerts_table, alert.key == "silent/" + band.id))
        .where(band.last_seen_at >= alert.raised_at)
    )
    for key in db.scalars(heard_again).all():
        alerts.clear(db, key, now)
