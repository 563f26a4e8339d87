"""From the events of the firmware's jobs to windows, in the units that people read."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dsp import refusals
from dsp.blocks.timing import TICK_MASK
from pulseband.replay.options import Options
from pulseband.replay.results import Beat, Reading, Result
from pulseband.runtime.engines import Engine

START_US = TICK_MASK - 5_000_000  # so that every replay crosses the clock's wrap
_OUTLIER_US = 80_000  # a beat this far from its window's transit time gets no pressure


@dataclass
class Window:
    """`refusal` is the meter's. The reading's may also be the calibration's."""

    reading: Reading
    refusal: int
    ptt_us: int
    hr_x10: int
    shape: int
    shoulder: int = 0
    error_us: int = 0
    paired: list[tuple[Beat, int, int]] = field(default_factory=list)  # with ptt_us, shape


def collect(
    events: list[list[Any]], window_s: float, duration_s: float, result: Result
) -> list[Window]:
    windows: list[Window] = []
    paired: list[tuple[Beat, int, int]] = []
    last_us = shoulder = error_us = 0

    def seconds(t_us: int) -> float:
        """Unwraps a time by the one before it."""
        nonlocal last_us
        half = (TICK_MASK + 1) // 2
        last_us += (t_us - START_US - last_us + half & TICK_MASK) - half
        return round(last_us / 1e6, 4)

    for kind, *values in events:
        if kind == "beat":
            t_us, dominant, ptt_us, shape = values
            result.beats.append(Beat(seconds(t_us), "dominant" if dominant else "other"))
            if ptt_us:
                paired.append((result.beats[-1], ptt_us, shape))
        elif kind == "spike":
            result.pacer_spikes.append(seconds(values[0]))
        elif kind == "tick":
            seconds(values[0])
        elif kind == "features":
            shoulder, error_us = values
        elif kind == "window":
            hr_x10, ptt_us, shape, refusal = values
            start = len(windows) * round(window_s, 3)
            reading = Reading(
                start=round(float(start), 3),
                end=round(float(min(start + window_s, duration_s)), 3),
                hr=hr_x10 / 10 or None,
                refused=refusals.reason(refusal) or None,
            )
            windows.append(
                Window(reading, refusal, ptt_us, hr_x10, shape, shoulder, error_us, paired)
            )
            paired = []
        else:
            result.trace.setdefault(kind, []).append((seconds(values[0]), values[-1]))
    return [w for w in windows if w.reading.end > w.reading.start + 0.05] or windows[:1]


def add_pressures(
    windows: list[Window], engine: Engine, options: Options, population: Sequence[Any] = ()
) -> list[str]:
    """Fills in readings and beats, and returns warnings. A refused window's beats get nothing."""
    points, warnings = _points(windows, options)
    good = [window for window in windows if not window.refusal]
    measured, more = [], []
    for window in good:
        times = [(window.ptt_us, window.shape), *(pair[1:] for pair in window.paired)]
        measured += [(ptt_us, window.hr_x10, shape) for ptt_us, shape in times]
        more += [(window.shoulder, window.error_us, int(window.reading.end))] * len(times)
    settings = {"points": points, "height_cm": round(options.height_cm), "model": options.model}
    signals = {"measured": np.array(measured, np.int32), "more": np.array(more, np.int32)}
    estimates = iter(engine.run("pressure", settings | {"population": population}, signals))
    for window in good:
        reading = window.reading
        pwv_cm_s, refusal, sys_x10, dia_x10, margin_x10, reading.change, _ = next(estimates)
        reading.ptt_ms = round(window.ptt_us / 1000, 2)
        reading.pwv_m_s = pwv_cm_s / 100
        reading.sys, reading.dia = sys_x10 / 10 or None, dia_x10 / 10 or None
        reading.sys_margin = margin_x10 / 10 or None
        reading.refused = refusals.reason(refusal) or None
        for beat, ptt_us, _ in window.paired:
            sys_x10, dia_x10 = next(estimates)[2:4]
            if abs(ptt_us - window.ptt_us) <= _OUTLIER_US:
                beat.ptt_ms = round(ptt_us / 1000, 2)
                if not refusal:
                    beat.sys, beat.dia = sys_x10 / 10 or None, dia_x10 / 10 or None
    return warnings


def _points(windows: list[Window], options: Options) -> tuple[list[list[int]], list[str]]:
    points, warnings = [], []
    for cuff in options.calibrations:
        window = windows[min(int(cuff.at_s / options.window_s), len(windows) - 1)]
        if window.refusal:
            warnings.append(
                f"the calibration at {cuff.at_s:g} s was not used, as its window was refused"
                f" ({window.reading.refused})"
            )
        else:
            read = round(cuff.sys), round(cuff.dia), int(cuff.at_s)
            points.append([window.ptt_us, window.hr_x10, window.shape, *read, window.shoulder])
    return points, warnings
