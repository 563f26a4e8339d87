"""A resident's last night, last day and resting pulse, beside their own usual.

The usual is the median of the four weeks before. A value differs when it lies further from that
than three of the resident's own deviations, and also by enough to matter.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from statistics import fmean, median
from zoneinfo import ZoneInfo

from sqlalchemy import Connection, select

from pulseband.centre.common import clock
from pulseband.centre.readings.tables import hourly
from pulseband.centre.residents.tables import residents

DAYS, LEAST_DAYS = 28, 7
_LEAST_COVERED = 0.75  # of a night's or a day's hours
_STILL_BELOW_PERCENT = 10
_LEAST_STILL_HOURS = 3
_DEVIATIONS = 3
_DEVIATION_PER_MAD = 1.4826  # of a normal distribution

_Hour = dict[str, float]  # each sign's mean


def _minutes_moving(hours: Sequence[_Hour]) -> float | None:
    """An hour without readings is taken to be like the others, and not as rest."""
    shares = [hour["activity"] for hour in hours if "activity" in hour]
    covered = len(shares) >= _LEAST_COVERED * len(hours)
    return fmean(shares) / 100 * 60 * len(hours) if covered else None


def _resting_pulse(hours: Sequence[_Hour]) -> float | None:
    still = [h["hr"] for h in hours if "hr" in h and h.get("activity", 100) < _STILL_BELOW_PERCENT]
    return median(still) if len(still) >= _LEAST_STILL_HOURS else None


@dataclass(frozen=True)
class _Measure:
    title: str
    unit: str
    hours: range  # from the midnight that begins its day
    of: Callable[[Sequence[_Hour]], float | None]
    least_change: float
    least_share: float  # of the usual
    words: tuple[str, str]  # for lower and for higher


_NIGHT, _DAY = range(-2, 6), range(8, 20)
_MEASURES = {
    "night": _Measure(
        "Moving at night",
        "min",
        _NIGHT,
        _minutes_moving,
        20,
        0.5,
        ("Stiller night", "Restless night"),
    ),
    "activity": _Measure(
        "Moving by day", "min", _DAY, _minutes_moving, 15, 0.3, ("Less active", "More active")
    ),
    "resting_hr": _Measure(
        "Resting pulse", "/min", _NIGHT, _resting_pulse, 8, 0, ("Slower pulse", "Faster pulse")
    ),
}


@dataclass(frozen=True)
class Comparison:
    name: str
    title: str
    unit: str
    day: date  # on which the last whole night or day ended
    value: float | None  # None if the band gave too little then
    earlier: dict[date, float]
    usual: float | None = None  # None until there are enough earlier days
    low: float | None = None
    high: float | None = None
    differs: str | None = None


def compare(
    db: Connection, zone: ZoneInfo, resident_id: int | None = None
) -> dict[int, list[Comparison]]:
    """By resident: of one, or of everybody who has readings."""
    now, row = clock.now(), hourly.c
    query = select(row.resident_id, row.hour, row.sign, row.total / row["count"])
    query = query.where(row.sign.in_(["hr", "activity"]), row.hour > now - (DAYS + 3) * clock.DAY)
    # Naming the residents lets the database use its index.
    whose = [resident_id] if resident_id else select(residents.c.id).where(~residents.c.archived)
    hours: dict[int, dict[int, _Hour]] = defaultdict(lambda: defaultdict(dict))
    for owner, hour, sign, mean in db.execute(query.where(row.resident_id.in_(whose))).all():
        hours[owner][hour][sign] = mean
    spans = {name: _spans(measure.hours, now, zone) for name, measure in _MEASURES.items()}
    return {
        owner: [_comparison(name, spans[name], own) for name in _MEASURES]
        for owner, own in hours.items()
    }


def _spans(hours: range, now: int, zone: ZoneInfo) -> dict[date, range]:
    """The stored hours of each night or day that has ended, oldest first."""

    def at(day: date, hour: int) -> int:
        moment = datetime(day.year, day.month, day.day, tzinfo=zone) + timedelta(hours=hour)
        return int(moment.timestamp()) // clock.HOUR * clock.HOUR

    last = datetime.fromtimestamp(now, zone).date()
    last -= timedelta(days=at(last, hours.stop) > now)
    days = (last - timedelta(days=back) for back in range(DAYS, -1, -1))
    return {day: range(at(day, hours.start), at(day, hours.stop), clock.HOUR) for day in days}


def _comparison(name: str, spans: Mapping[date, range], hours: Mapping[int, _Hour]) -> Comparison:
    measure, last = _MEASURES[name], max(spans)
    values = {day: measure.of([hours.get(at, {}) for at in span]) for day, span in spans.items()}
    value = values.pop(last)
    earlier = {day: known for day, known in values.items() if known is not None}
    so_far = name, measure.title, measure.unit, last, value, earlier
    if len(earlier) < LEAST_DAYS:
        return Comparison(*so_far)
    usual = median(earlier.values())
    deviation = _DEVIATION_PER_MAD * median(abs(known - usual) for known in earlier.values())
    reach = max(_DEVIATIONS * deviation, measure.least_change, measure.least_share * usual)
    differs = None if value is None or abs(value - usual) <= reach else measure.words[value > usual]
    return Comparison(*so_far, usual, max(0, usual - reach), usual + reach, differs)
