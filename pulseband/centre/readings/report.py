"""A resident's period in charts and rows, for the trends page and the printed report."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise
from zoneinfo import ZoneInfo

from dateutil.relativedelta import relativedelta
from sqlalchemy import Connection

from pulseband.centre.common import clock
from pulseband.centre.readings import charts, signs, trends
from pulseband.centre.readings.trends import Bucket, Period
from pulseband.centre.residents.models import Limits
from pulseband.errors import UserError

MAX_YEARS = 20

# (title, signs, whether readings are occasional and so drawn as dots)
_CHARTS = (
    ("Pulse", ("hr",), False),
    ("Blood pressure (estimate)", ("sys", "dia"), True),
    ("Blood pressure (cuff)", ("cuff_sys", "cuff_dia"), True),
    ("Oxygen saturation", ("spo2",), True),
    ("Temperature", ("temperature_c",), True),
    ("Skin and air temperature", ("skin_c", "air_c"), False),
    ("Activity", ("activity",), False),
    ("Breathing", ("breaths_per_min",), True),
    ("Humidity", ("humidity",), False),
)
_FEW_DOTS = 100


@dataclass(frozen=True)
class Row:
    label: str
    signs: dict[str, Bucket]

    @property
    def points(self) -> dict[str, int]:
        """Each scored sign's NEWS2 points at its worst, which is its lowest or its highest."""
        return {
            sign: max(signs.news2_points(sign, bucket.low), signs.news2_points(sign, bucket.high))
            for sign, bucket in self.signs.items()
            if sign in signs.SCORED
        }


def trend_charts(
    db: Connection, resident_id: int, period: Period, limits: Limits, zone: ZoneInfo
) -> list[charts.Chart]:
    series = trends.series(db, resident_id, period, period.step_s)
    ticks = list(charts.time_ticks(period, zone))
    drawn = []
    for title, shown, occasional in _CHARTS:
        lines = [series.get(sign, []) for sign in shown]
        if any(lines):
            traces = [charts.trend(b, period, occasional and len(b) < _FEW_DOTS) for b in lines]
            unit, span = signs.SIGNS[shown[0]].unit, (period.start, period.end)
            ends = (limits.of(sign.removeprefix("cuff_")) for sign in shown)
            marked = [[limit for limit in both if limit is not None] for both in ends]
            keys = [signs.SIGNS[sign].title.split()[0].lower() for sign in shown]
            drawn.append(
                charts.chart(title, unit, traces, span, ticks, marked[0], keys, *marked[1:])
            )
    return drawn


def rows(db: Connection, resident_id: int, period: Period, zone: ZoneInfo) -> list[Row]:
    """One for each hour, day or month that has readings."""
    if period.seconds > MAX_YEARS * 366 * clock.DAY:
        raise UserError(f"a report covers at most {MAX_YEARS} years")
    found = (
        Row(label, trends.summary(db, resident_id, part)) for label, part in _parts(period, zone)
    )
    return [row for row in found if row.signs]


def overall(found: list[Row]) -> dict[str, Bucket]:
    """Each sign over all the rows."""
    totals: dict[str, Bucket] = {}
    for row in found:
        for sign, bucket in row.signs.items():
            if sign in totals:
                totals[sign].add(bucket)
            else:
                totals[sign] = replace(bucket)
    return totals


def _parts(period: Period, zone: ZoneInfo) -> Iterator[tuple[str, Period]]:
    moment = datetime.fromtimestamp(period.start, zone).replace(minute=0, second=0)
    if period.seconds <= 26 * clock.HOUR:
        label = "%d %b %H:%M"
        cuts = list(range(int(moment.timestamp()), period.end, clock.HOUR))
    else:
        by_day = period.seconds <= 63 * clock.DAY
        label = "%a %d %b %Y" if by_day else "%B %Y"
        day = moment.date() if by_day else moment.date().replace(day=1)
        cuts = []
        while (at := clock.midnight(day, zone)) < period.end:
            cuts.append(at)
            day += relativedelta(days=1) if by_day else relativedelta(months=1)
    for start, end in pairwise([period.start, *cuts[1:], period.end]):
        yield clock.local(start, zone, label), Period(start, end)
