"""The calibration's fit and a stream of beats, as charts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Row

from dsp.pressure.calibration import Calibration, Point
from pulseband.centre.readings import charts

_SIDES = ("sys", "dia")
_KEYS = ("Systolic", "Diastolic")
_MARGIN_MS = 15
_MOST_TICKS = 6
_SHORTEST_S = 30
_GAP_MS = 3000  # longer than any one beat


@dataclass(frozen=True)
class Fit:
    """What the band makes of the points. `rows` pairs each with the fit's pressures there."""

    chart: charts.Chart
    own_slope: bool
    mmhg_per_ms: float | None
    rows: list[tuple[Point, tuple[float, float] | None]]


def fit(stored: Sequence[Row[Any]], height_cm: int) -> Fit:
    points = [
        Point(p.ptt_us, p.hr_x10, p.shape, p.sys, p.dia, p.taken_at, p.shoulder or 0)
        for p in stored
    ]
    model = Calibration(points, height_cm)

    def at(ptt_us: int, hr_x10: int = 0, *shape: int) -> tuple[float, float] | None:
        refusal, sys_x10, dia_x10 = model.estimate(ptt_us, hr_x10, *shape)
        return None if refusal else (sys_x10 / 10, dia_x10 / 10)

    times_ms = [point.ptt_us // 1000 for point in model.points]
    low, high = min(times_ms) - _MARGIN_MS, max(times_ms) + _MARGIN_MS
    line = [(ms, both) for ms in range(low, high + 1) if (both := at(1000 * ms))]
    traces = [
        charts.Trace(
            [[(p.ptt_us / 1000, getattr(p, side))] for p in model.points]
            + ([[(ms, both[n]) for ms, both in line]] if line else [])
        )
        for n, side in enumerate(_SIDES)
    ]
    ticks = [(ms, f"{ms} ms") for ms in _round_values(low, high)]
    chart = charts.chart("Pressure by transit time", "mmHg", traces, (low, high), ticks, keys=_KEYS)
    slope = (line[-1][1][0] - line[0][1][0]) / (line[-1][0] - line[0][0]) if line[1:] else None
    rows = [(p, at(p.ptt_us, p.hr_x10, p.shape, p.shoulder)) for p in reversed(model.points)]
    return Fit(chart, model.own_slope, slope, rows)


def stream(beats: Sequence[Row[Any]], last_s: int | None = None) -> charts.Chart:
    """All the beats, or those of the last seconds. Beats that were withheld leave a gap."""
    end_s = max(_SHORTEST_S, math.ceil(beats[-1].t_ms / 1000))
    start_s = max(0, end_s - last_s) if last_s else 0
    runs: list[list[Row[Any]]] = []
    for beat in beats:
        if beat.t_ms >= 1000 * start_s:
            if not runs or beat.t_ms - runs[-1][-1].t_ms > _GAP_MS:
                runs.append([])
            runs[-1].append(beat)
    traces = [
        charts.Trace([[(beat.t_ms / 1000, getattr(beat, side)) for beat in run] for run in runs])
        for side in _SIDES
    ]
    ticks = [(s, f"{s} s") for s in _round_values(start_s, end_s)]
    return charts.chart("Estimated pressure", "mmHg", traces, (start_s, end_s), ticks, keys=_KEYS)


def _round_values(low: int, high: int) -> range:
    step = 10 * math.ceil((high - low) / (10 * _MOST_TICKS))
    return range(math.ceil(low / step) * step, high + 1, step)
