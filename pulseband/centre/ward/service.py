"""Every resident's present state, worst first."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from sqlalchemy import Connection, Row, func, select

from pulseband.centre.alerts import _holds, _outages, _repeats, intake
from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts.tables import alerts as alerts_table
from pulseband.centre.calibration import service as calibration
from pulseband.centre.common import clock
from pulseband.centre.devices import service as devices
from pulseband.centre.devices.tables import devices as devices_table
from pulseband.centre.devices.tables import wearings
from pulseband.centre.readings import _news2, _observations
from pulseband.centre.readings._remarks import REMARKS, with_remarks
from pulseband.centre.readings.tables import latest
from pulseband.centre.residents import service as residents
from pulseband.centre.residents.service import fresh_s
from pulseband.centre.residents.tables import residents as residents_table

# These come only with a touch, which is asked for about once a shift.
_BY_TOUCH = ("sys", "dia", "breaths_per_min")
_TOUCH_FRESH_S = 12 * clock.HOUR
_CUFF_WINS_S = clock.HOUR
_SHOWN = ("hr", "sys", "dia", "skin_c", *REMARKS)
_LAPSES = {"band_off": "band off", "out_of_reach": "out of reach", "sensor_failed": "cannot call"}
_PULSE_LOST = (
    select(alerts_table.c.resident_id, func.max(_repeats.LAST_RAISED_AT).label("at"))
    .where(alerts_table.c.kind.in_(["no_pulse", "pulse_unreadable"]))
    .where(alerts_table.c.cleared_at.is_(None))
    .group_by(alerts_table.c.resident_id)
)


@dataclass(frozen=True, slots=True)
class Value:
    value: float
    taken_at: int
    stale: bool
    beyond: str  # "low" or "high" when outside the resident's limits
    margin: float | None = None
    irregular: bool = False


@dataclass(frozen=True)
class Entry:
    resident: Row[Any]  # with the band's `device_id`, `last_seen_at` and `battery_percent`
    latest: dict[str, Value]
    alerts: list[Row[Any]]
    calibration: calibration.Status
    unheard: bool
    battery_low: bool
    holds: Sequence[Row[Any]] = ()  # the away state and switches that are in force
    lapse: str = ""  # what an alert knows to be wrong with the band, even if it has been closed
    news2: _news2.Score | None = None  # of the last set of observations, for a day
    news2_at: int | None = None

    @property
    def shows_cuff(self) -> bool:
        """A cuff reading is trusted above an estimate of about the same time."""
        cuff, estimate = self.latest.get("cuff_sys"), self.latest.get("sys")
        return bool(cuff and (not estimate or estimate.taken_at < cuff.taken_at + _CUFF_WINS_S))

    @property
    def away(self) -> Row[Any] | None:
        return next((hold for hold in self.holds if _holds.HOLDS[hold.what].away), None)

    @property
    def switches(self) -> list[Row[Any]]:
        return [hold for hold in self.holds if not _holds.HOLDS[hold.what].away]

    @property
    def worst_alerts(self) -> list[Row[Any]]:
        return sorted(self.alerts, key=lambda alert: (alert.technical, -alert.urgency))

    @property
    def urgency(self) -> int:
        return max((alert.urgency for alert in self.alerts), default=0)

    @property
    def unanswered(self) -> bool:
        return any(alert.acknowledged_at is None for alert in self.alerts)

    @property
    def beyond_limits(self) -> bool:
        hidden = ("sys", "dia") if self.shows_cuff else ("cuff_sys", "cuff_dia")
        shown = (value for sign, value in self.latest.items() if sign not in hidden)
        return any(v.beyond and not v.stale for v in shown) or bool(
            self.news2 and self.news2.worrying
        )

    @property
    def unwatched(self) -> bool:
        """Nothing recent says that this resident is well."""
        return bool(self.unwatched_because)

    @property
    def unwatched_because(self) -> str:
        """Only a fresh pulse will do: a band goes on reading the temperature without one."""
        pulse, heard_at, now = self.latest.get("hr"), self.resident.last_seen_at, clock.now()
        if self.resident.device_id is None:
            return "no band"
        if self.unheard:
            return f"silent {clock.span(now - heard_at)}" if heard_at else "not heard yet"
        if self.lapse:
            return self.lapse
        if not pulse:
            return "no pulse yet"
        return f"no pulse {clock.span(now - pulse.taken_at)}" if pulse.stale else ""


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
        alerts_of[alert.resident_id or alert.last_wearer_id].append(alert)
    due = calibration.statuses(db, [row.id for row in rows])
    found = [_entry(r, signs_of[r.id], alerts_of[r.id], due[r.id], now) for r in rows]
    lost_at = {row.resident_id: row.at for row in db.execute(_PULSE_LOST)}
    found = [_with_pulse_lost(entry, lost_at.get(entry.resident.id, 0)) for entry in found]
    holds_of, lapses = defaultdict(list), _lapses(db)
    for hold in _holds.in_force(db, resident_id):
        holds_of[hold.resident_id].append(hold)
    found = [
        replace(e, holds=holds_of[e.resident.id], lapse=lapses.get(e.resident.device_id, ""))
        for e in found
    ]
    observed = defaultdict(list)
    for row in _observations.recent(db, resident_id):
        observed[row.resident_id].append(row)
    found = [_with_observations(entry, observed[entry.resident.id], now) for entry in found]
    return sorted(found, key=_need_for_attention, reverse=True)


def _with_pulse_lost(entry: Entry, lost_at: int) -> Entry:
    """However recent it is, a pulse from before the band lost it must not look like the present."""
    pulse = entry.latest.get("hr")
    if not pulse or pulse.taken_at > lost_at:
        return entry
    return replace(entry, latest=entry.latest | {"hr": replace(pulse, stale=True)})


def _with_observations(entry: Entry, oldest_first: Sequence[Row[Any]], now: int) -> Entry:
    if cuff := next((row for row in reversed(oldest_first) if row.sys), None):
        limits, stale = residents.limits_of(entry.resident), now - cuff.taken_at > _TOUCH_FRESH_S
        values = {
            f"cuff_{sign}": Value(value, cuff.taken_at, stale, limits.broken_by(sign, value))
            for sign, value in (("sys", cuff.sys), ("dia", cuff.dia))
            if value
        }
        entry = replace(entry, latest=entry.latest | values)
    for row in oldest_first:
        score = _news2.score(row._mapping) if now - row.taken_at < clock.DAY else None
        # Only a whole set can show that the score has come down.
        if score and not (score.missing and entry.news2 and entry.news2.total > score.total):
            entry = replace(entry, news2=score, news2_at=row.taken_at)
    return entry


def _lapses(db: Connection) -> dict[str, str]:
    """By band."""
    alert, jammed = alerts_table.c, intake.failed_part("button")
    lapses = {row.device_id: "out of contact" for row in _outages.missing_now(db)}
    lasting = select(alert.device_id, alert.kind, alert.detail).where(alert.cleared_at.is_(None))
    for device, kind, detail in db.execute(lasting.where(alert.kind.in_(_LAPSES))):
        if kind != "sensor_failed" or detail == jammed:
            lapses[device] = _LAPSES[kind]
    return lapses


def _entry(
    resident: Row[Any], signs: list[Any], its_alerts: list[Any], due: calibration.Status, now: int
) -> Entry:
    limits = residents.limits_of(resident)
    routine_s = fresh_s(limits)
    values = {}
    for sign, value, at, margin, irregular in with_remarks(signs):
        stale = now - at > (_TOUCH_FRESH_S if sign in _BY_TOUCH else routine_s)
        values[sign] = Value(value, at, stale, limits.broken_by(sign, value), margin, irregular)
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
    """People rank above equipment. Those who are away, or have no band, come last."""
    own = max((alert.urgency for alert in entry.alerts if not alert.technical), default=0)
    worn = entry.resident.device_id is not None and not entry.away
    return own, entry.urgency, entry.unanswered, entry.beyond_limits, worn and entry.unwatched, worn
