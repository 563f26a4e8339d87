"""A resident's readings over a period: one by one, or summed up in steps."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, Table, func, literal_column, select, tuple_

from pulseband.centre.common import clock
from pulseband.centre.readings.signs import _observed, signs_in
from pulseband.centre.readings.tables import ecgs, hourly, measurements, observations, vitals
from pulseband.errors import UserError

_MOST_STEPS = 370  # a year comes by days
_SHORT_STEPS_S = (60, 300, 600)


@dataclass(frozen=True)
class Period:
    """From `start` until just before `end`."""

    start: int
    end: int

    def __post_init__(self) -> None:
        if self.end <= self.start:
            raise UserError("the period must end after it begins")

    @property
    def seconds(self) -> int:
        return self.end - self.start

    @property
    def step_s(self) -> int:
        """A step that gives a chart a few hundred points."""
        short = (step for step in _SHORT_STEPS_S if self.seconds <= step * _MOST_STEPS)
        return next(short, -(-self.seconds // (_MOST_STEPS * clock.HOUR)) * clock.HOUR)

    def holds(self, column: ColumnElement[int]) -> ColumnElement[bool]:
        return (column >= self.start) & (column < self.end)


@dataclass(slots=True)
class Bucket:
    at: int  # when its step begins
    count: int
    total: float
    low: float
    high: float

    @property
    def mean(self) -> float:
        return self.total / self.count

    def add(self, other: "Bucket") -> None:
        self.count += other.count
        self.total += other.total
        self.low = min(self.low, other.low)
        self.high = max(self.high, other.high)


def series(
    db: Connection, resident_id: int, period: Period, step_s: int
) -> dict[str, list[Bucket]]:
    """Each sign's buckets in order. Whole hours come from their totals when a step holds them."""
    first_hour = -(-period.start // clock.HOUR) * clock.HOUR
    last_hour = period.end // clock.HOUR * clock.HOUR
    parts: list[tuple[str, Bucket]] = []
    edges = [(period.start, period.end)]
    if step_s >= clock.HOUR and first_hour < last_hour:
        parts += _hourly_totals(
            db, resident_id, Period(first_hour, last_hour), period.start, step_s
        )
        edges = [(period.start, first_hour), (last_hour, period.end)]
    for start, end in edges:
        parts += _single_readings(db, resident_id, Period(start, end)) if start < end else ()
    parts += _observed_by_staff(db, resident_id, period)
    merged: dict[str, dict[int, Bucket]] = defaultdict(dict)
    for sign, part in parts:
        part.at -= (part.at - period.start) % step_s
        if (bucket := merged[sign].setdefault(part.at, part)) is not part:
            bucket.add(part)
    return {sign: [steps[at] for at in sorted(steps)] for sign, steps in merged.items()}


def summary(db: Connection, resident_id: int, period: Period) -> dict[str, Bucket]:
    whole = series(db, resident_id, period, period.seconds)
    return {sign: buckets[0] for sign, buckets in whole.items()}


def page(
    db: Connection,
    table: Table,
    resident_id: int,
    period: Period,
    after: tuple[int, int] | None,
    limit: int,
) -> list[Row[Any]]:
    """Oldest first, from just after the reading with that time and ID."""
    row = table.c
    start = max(period.start, after[0]) if after else period.start
    query = select(table).where(row.resident_id == resident_id)
    query = query.where(row.taken_at >= start, row.taken_at < period.end)
    if after:
        query = query.where(tuple_(row.taken_at, row.id) > after)
    return list(db.execute(query.order_by(row.taken_at, row.id).limit(limit)))


def _hourly_totals(
    db: Connection, resident_id: int, period: Period, origin: int, step_s: int
) -> Iterator[tuple[str, Bucket]]:
    row = hourly.c
    totals = func.sum(row["count"]), func.sum(row.total), func.min(row.low), func.max(row.high)
    query = (
        select(((row.hour - origin) // step_s).label("step"), row.sign, *totals)
        .where(row.resident_id == resident_id, period.holds(row.hour))
        .group_by(literal_column("step"), row.sign)
    )
    for step, sign, *values in db.execute(query).all():
        yield sign, Bucket(origin + step * step_s, *values)


def _observed_by_staff(
    db: Connection, resident_id: int, period: Period
) -> Iterator[tuple[str, Bucket]]:
    """These are few, and can be struck out, so they are not in the hourly totals."""
    query = select(observations).filter_by(resident_id=resident_id, struck_by=None)
    for row in db.execute(query.where(period.holds(observations.c.taken_at))).all():
        for sign, value in signs_in(_observed(row._mapping)):
            yield sign, Bucket(row.taken_at, 1, value, value, value)


def _single_readings(
    db: Connection, resident_id: int, period: Period
) -> Iterator[tuple[str, Bucket]]:
    for table in (vitals, measurements, ecgs):
        query = select(table).where(table.c.resident_id == resident_id)
        for row in db.execute(query.where(period.holds(table.c.taken_at))).all():
            for sign, value in signs_in(row._asdict()):
                yield sign, Bucket(row.taken_at, 1, value, value, value)
