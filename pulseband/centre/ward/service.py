"""Every resident's present state, worst first."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Row, select

from pulseband.centre.alerts import service as alerts
from pulseband.centre.calibration import service as calibration
from pulseband.centre.common import clock
from pulseband.centre.devices import service as devices
from pulseband.centre.devices.tables import devices as devices_table
from pulseband.centre.devices.tables import wearings
from pulseband.centre.readings.tables import latest
from pulseband.centre.residents import service as residents
from pulseband.centre.residents.service import fresh_s
from pulseband.centre.residents.tables import residents as residents_table

# These come only with a touch, which is asked for about once a shift.
_BY_TOUCH = ("sys", "dia", "breaths_per_min")
_TOUCH_FRESH_S = 12 * clock.HOUR
_SHOWN = ("hr", "sys", "dia", "skin_c")


@dataclass(frozen=True, slots=True)
class Value:
    value: float
    taken_at: int
    stale: bool
    beyond: str  # "low" or "high" when outside the resident's limits


@dataclass(frozen=True)
class Entry:
    resident: Row[Any]  # with the band's `device_id`, `last_seen_at` and `battery_percent`
    latest: dict[str, Value]
    alerts: list[Row[Any]]
    calibration: calibration.Status
    unheard: bool
    battery_low: bool

    @property
    def urgency(self) -> int:
        return max((alert.urgency for alert in self.alerts), default=0)

    @property
    def unanswered(self) -> bool:
        return any(alert.acknowledged_at is None for alert in self.alerts)

    @property
    def beyond_limits(self) -> bool:
        return any(value.beyond and not value.stale for value in self.latest.values())

    @property
    def unwatched(self) -> bool:
        """Nothing recent says that this resident is well."""
        fresh = (not v.stale for sign, v in self.latest.items() if sign not in _BY_TOUCH)
        return self.unheard or not any(fresh)


def entries(db: Connection, resident_id: int | None = None) -> list[Entry]:
    """Those who live in the home, or just one resident."""
    band, now = devices_table.c, clock.now()
    people = (
        select(residents_table, wearings.c.device_id, band.last_seen_at, band.battery_percent)
        .outerjoin(wearings, (wearings.c.resident_id == residents_table.c.id) & devices.WORN_NOW)
        .outerjoin(devices_table)
    )
    values = select(latest).where(latest.c.sign.in_(_SHOWN))
    if resident_id is None:
        people = people.where(~residents_table.c.archived)
    else:
        people = people.where(residents_table.c.id == resident_id)
        values = values.where(latest.c.resident_id == resident_id)
    rows = sorted(db.execute(people), key=residents.by_room)
    signs_of, alerts_of = defaultdict(list), defaultdict(list)
    for owner, *value in db.execute(values).all():
        signs_of[owner].append(value)
    for alert in alerts.open_alerts(db):
        alerts_of[alert.resident_id].append(alert)
    due = calibration.statuses(db, [row.id for row in rows])
    found = [_entry(r, signs_of[r.id], alerts_of[r.id], due[r.id], now) for r in rows]
    return sorted(found, key=_need_for_attention, reverse=True)


def _entry(
    resident: Row[Any], signs: list[Any], its_alerts: list[Any], due: calibration.Status, now: int
) -> Entry:
    limits = residents.limits_of(resident)
    routine_s = fresh_s(limits)
    values = {}
    for sign, value, at in signs:
        stale = now - at > (_TOUCH_FRESH_S if sign in _BY_TOUCH else routine_s)
        values[sign] = Value(value, at, stale, limits.broken_by(sign, value))
    battery = resident.battery_percent
    return Entry(
        resident,
        values,
        its_alerts,
        due,
        unheard=now - (resident.last_seen_at or 0) > routine_s,
        battery_low=battery is not None and battery <= limits.battery_low_percent,
    )


def _need_for_attention(entry: Entry) -> tuple[int, ...]:
    worn = entry.resident.device_id is not None
    return entry.urgency, entry.unanswered, entry.beyond_limits, worn and entry.unwatched, worn
