"""The report of falls: who, when and where."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from zoneinfo import ZoneInfo

from sqlalchemy import Connection, select

from pulseband.centre.alerts.tables import alerts
from pulseband.centre.common import clock
from pulseband.centre.devices.tables import wearings
from pulseband.centre.location.tables import alert_positions, floors
from pulseband.centre.readings.trends import Period
from pulseband.centre.reports import _answers
from pulseband.centre.reports._models import Answer, FallCount, Falls

_LEAST_DAYS_FOR_A_RATE = 30

_Group = tuple[str, int | None]  # its title, and its resident if it is one


def report(db: Connection, period: Period, zone: ZoneInfo) -> Falls:
    """A band that nobody wears can only have been dropped, so its alerts are left out."""
    falls = _answers.during(db, period, alerts.c.kind == "fall", alerts.c.resident_id.is_not(None))
    total, days = _count(("All", None), falls), _band_days(db, period)
    rate = round(1000 * total.falls / days, 1) if days >= _LEAST_DAYS_FOR_A_RATE else None
    places = _places(db, period)
    by_shift = _grouped(falls, lambda fall: (_answers.shift_of(fall, zone), None))
    return Falls.model_validate(
        {
            "start": period.start,
            "end": period.end,
            "total": total,
            "band_days": round(days, 1),
            "per_1000_days": rate,
            "by_resident": _grouped(falls, lambda f: (f.resident_name or "", f.resident_id)),
            "by_shift": sorted(by_shift, key=lambda count: count.group),
            "by_place": _grouped(
                falls, lambda fall: (places.get(fall.alert_id, "Not known"), None)
            ),
            "alerts": falls,
        }
    )


def _places(db: Connection, period: Period) -> dict[int, str]:
    """By alert. Its own words for the place also tell how old and how sure that is."""
    query = select(alerts.c.id, floors.c.name, alert_positions.c.sector)
    query = query.select_from(alerts.join(alert_positions).join(floors))
    rows = db.execute(query.where(alerts.c.kind == "fall", period.holds(alerts.c.raised_at)))
    return {alert: f"{floor}, {sector or 'outside every sector'}" for alert, floor, sector in rows}


def _grouped(falls: Sequence[Answer], group_of: Callable[[Answer], _Group]) -> list[FallCount]:
    """Most falls first."""
    groups = defaultdict(list)
    for fall in falls:
        groups[group_of(fall)].append(fall)
    counts = (_count(group, members) for group, members in groups.items())
    return sorted(counts, key=lambda count: (-count.falls, -count.cancelled, count.group))


def _count(group: _Group, falls: Sequence[Answer]) -> FallCount:
    outcomes = [fall.outcome for fall in falls]
    return FallCount(
        group=group[0],
        resident_id=group[1],
        falls=len(falls) - outcomes.count("cancelled"),
        lying_still=outcomes.count("lying_still"),
        cancelled=outcomes.count("cancelled"),
    )


def _band_days(db: Connection, period: Period) -> float:
    end = min(period.end, clock.now())
    worn = select(wearings.c.since, wearings.c.until).where(wearings.c.resident_id.is_not(None))
    spans = (min(until or end, end) - max(since, period.start) for since, until in db.execute(worn))
    return float(sum(max(0, seconds) for seconds in spans) / clock.DAY)
