"""Geometry for the charts that templates/chart.html draws as SVG, in percent of the frame."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from dateutil.relativedelta import relativedelta

from pulseband.centre.common import clock
from pulseband.centre.readings.trends import Bucket, Period

_MOST_Y_STEPS = 4
_LEAST_RANGE = 10  # in any sign's unit: a steady value should look steady
_JOINED_STEPS = 3  # a longer run of empty steps is drawn as a gap

# (longest period, step between ticks, label). At most seven ticks, so that they fit a phone.
_TIME_TICKS = (
    (clock.HOUR, relativedelta(minutes=10), "%H:%M"),
    (6 * clock.HOUR, relativedelta(hours=1), "%H:%M"),
    (26 * clock.HOUR, relativedelta(hours=4), "%H:%M"),
    (7 * clock.DAY + clock.HOUR, relativedelta(days=1), "%a %d"),
    (42 * clock.DAY, relativedelta(days=7), "%d %b"),
    (190 * clock.DAY, relativedelta(months=1), "%b %Y"),
    (370 * clock.DAY, relativedelta(months=2), "%b %y"),
    (7 * 366 * clock.DAY, relativedelta(years=1), "%Y"),
    (math.inf, relativedelta(years=5), "%Y"),
)

Point = tuple[float, float]
Tick = tuple[float, str]


@dataclass(frozen=True)
class Trace:
    """Runs of points joined by lines. A run of one is a dot. `spread` outlines shaded areas."""

    runs: Sequence[Sequence[Point]]
    spread: Sequence[Sequence[Point]] = ()
    dots: bool = False


@dataclass(frozen=True)
class Chart:
    title: str
    unit: str
    paths: list[tuple[str, str]]  # (CSS classes, path)
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    limits: list[float]
    keys: Sequence[str]  # the traces' names, when there are several
    second_limits: Sequence[float] = ()  # those of the second trace


def chart(
    title: str,
    unit: str,
    traces: Sequence[Trace],
    x_range: Point,
    x_ticks: Iterable[Tick],
    limits: Sequence[float] = (),
    keys: Sequence[str] = (),
    second_limits: Sequence[float] = (),
) -> Chart:
    values = [y for trace in traces for run in (*trace.runs, *trace.spread) for _, y in run]
    values += [*limits, *second_limits]
    levels = _levels(min(values, default=0), max(values, default=1))

    def across(x: float) -> float:
        return round(100 * (x - x_range[0]) / (x_range[1] - x_range[0]), 2)

    def down(y: float) -> float:
        return round(100 * (levels[-1] - y) / (levels[-1] - levels[0]), 1)

    def path(runs: Iterable[Sequence[Point]], ending: str) -> str:
        lines = (" ".join(f"{across(x)},{down(y)}" for x, y in run) for run in runs)
        return "".join(f"M{line}{ending}" for line in lines)

    paths = []
    for number, trace in enumerate(traces):
        dots = [[point] for run in trace.runs if trace.dots or len(run) == 1 for point in run]
        paths += [
            (f"spread trace{number}", path(trace.spread, "Z")),
            (f"line trace{number}", path(trace.runs, "")),
            (f"dots trace{number}", path(dots, "h0")),
        ]
    return Chart(
        title,
        unit,
        [(classes, drawn) for classes, drawn in paths if drawn],
        [(across(x), label) for x, label in x_ticks],
        [(down(level), f"{level:g}") for level in levels],
        [down(limit) for limit in limits],
        keys if len(traces) > 1 else (),
        [down(limit) for limit in second_limits],
    )


def trend(buckets: Sequence[Bucket], period: Period, dots: bool) -> Trace:
    """Means as a line, over the range from the lowest to the highest value of each step."""
    step_s = period.step_s
    runs: list[list[Bucket]] = []
    for bucket in buckets:
        if not runs or bucket.at - runs[-1][-1].at > _JOINED_STEPS * max(step_s, clock.MINUTE):
            runs.append([])
        runs[-1].append(bucket)

    def middle(bucket: Bucket) -> float:
        return min(bucket.at + step_s / 2, period.end)

    return Trace(
        [[(middle(b), b.mean) for b in run] for run in runs],
        [[(middle(b), b.high) for b in r] + [(middle(b), b.low) for b in r[::-1]] for r in runs],
        dots,
    )


def time_ticks(period: Period, zone: ZoneInfo) -> Iterator[Tick]:
    """Round times by the home's clock, wherever a clock change puts them."""
    step, label = next((s, text) for most, s, text in _TIME_TICKS if period.seconds <= most)
    moment = datetime.fromtimestamp(period.start, zone).replace(hour=0, minute=0, second=0, fold=0)
    if step.months or step.years:
        moment = moment.replace(day=1, month=1 if step.years else moment.month)
    while (at := int(moment.timestamp())) < period.end:
        if at >= period.start:
            yield at, datetime.fromtimestamp(at, zone).strftime(label)
        moment += step


def _levels(low: float, high: float) -> list[float]:
    """Round values that enclose the range."""
    if (lacking := _LEAST_RANGE - (high - low)) > 0:
        low, high = max(low - lacking / 2, min(low, 0)), high + lacking / 2
    rough = (high - low) / _MOST_Y_STEPS
    decade = 10 ** math.floor(math.log10(rough))
    step = next(decade * factor for factor in (1, 2, 2.5, 5, 10) if decade * factor >= rough)
    return [step * index for index in range(math.floor(low / step), math.ceil(high / step) + 1)]
