"""Alerts on bands that have stopped reporting."""

from typing import Any

from sqlalchemy import Connection, Row, func, select

from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts.models import AlertKind, Urgency
from pulseband.centre.alerts.tables import alerts as alerts_table
from pulseband.centre.common import clock
from pulseband.centre.devices import service as devices
from pulseband.centre.devices.tables import devices as devices_table
from pulseband.centre.devices.tables import wearings
from pulseband.centre.residents import service as residents
from pulseband.centre.residents.models import Limits
from pulseband.centre.residents.tables import residents as residents_table
from pulseband.centre.storage import home

SILENT = AlertKind("silent", "Band silent", Urgency.URGENT, technical=True)


def allowed_s(limits: Limits, settings: home.Home) -> int:
    """How long a band may go unheard: its reporting interval plus the home's allowance."""
    expected_s = max(limits.send_interval_s, limits.reading_interval_s)
    return expected_s + settings.silent_after_min * clock.MINUTE


def watch(db: Connection, now: int, hearing_since: int) -> None:
    _clear_heard(db, now)
    settings = home.load(db)
    # After an outage of the centre's own, bands get time to be heard again.
    suspect_before = now - settings.silent_after_min * clock.MINUTE
    if hearing_since > suspect_before:
        return
    for band in _unheard(db, suspect_before):
        if now - max(band.heard_at, band.since) > allowed_s(residents.limits_of(band), settings):
            alerts.raise_alert(
                db,
                SILENT,
                now,
                resident_id=band.resident_id,
                device_id=band.id,
                detail="Calls for help cannot get through",
                key=f"silent/{band.id}",
            )


def _unheard(db: Connection, before: int) -> list[Row[Any]]:
    """Worn bands that have no alert for it yet."""
    band = devices_table.c
    heard_at = func.coalesce(band.last_seen_at, 0).label("heard_at")
    alerted = select(alerts_table.c.id).where(alerts_table.c.key == "silent/" + band.id).exists()
    query = (
        select(band.id, heard_at, wearings.c.since, wearings.c.resident_id)
        .add_columns(residents_table.c.limits)
        .select_from(devices_table.join(wearings).join(residents_table))
        .where(devices.WORN_NOW, heard_at < before, ~alerted)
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
