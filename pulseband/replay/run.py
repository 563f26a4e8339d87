"""Runs the firmware's two jobs, measuring and then pressure, and converts their units."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dsp import refusals
from dsp.blocks.timing import TICK_MASK
from pulseband import signals
from pulseband.errors import UserError
from pulseband.recordings import Recording
from pulseband.replay.options import Options
from pulseband.replay.results import Beat, Reading, Result
from pulseband.runtime.engines import Engine

_SHORTEST_LAST_S = 15
_START_US = TICK_MASK - 5_000_000  # so that every replay crosses the clock's wrap
_OUTLIER_US = 80_000  # a beat this far from its window's transit time gets no pressure


@dataclass
class _Window:
    reading: Reading
    measured: tuple[int, int, int]  # ptt_us, hr_x10, shape
    paired: list[tuple[Beat, int, int]] = field(default_factory=list)  # with ptt_us, shape


def replay(recording: Recording, engine: Engine, options: Options | None = None) -> Result:
    options = options or Options()
    for cuff in options.calibrations:
        if not 0 <= cuff.at_s <= recording.duration_s + 0.5:
            raise UserError(
                f"the calibration at {cuff.at_s:g} s lies outside the recording,"
                f" which lasts {recording.duration_s:.1f} s"
            )
    result = Result()
    events = engine.run("replay", *job_input(recording, options))
    windows = _collect(events, options.window_s, recording.duration_s, result)
    _add_pressures(windows, _points(windows, options, result), engine, options)
    shortest_s = min(_SHORTEST_LAST_S, options.window_s) - 0.005
    result.readings = [w.reading for w in windows if w.reading.end - w.reading.start >= shortest_s]
    return result


def job_input(recording: Recording, options: Options) -> tuple[dict[str, Any], dict[str, Any]]:
    """The settings and signals of the firmware's `replay` job."""
    settings: dict[str, Any] = {
        "ecg_hz": 0,
        "pulse_hz": 0,
        "mark": options.mark,
        "window_ms": round(1000 * options.window_s),
        "block_ms": options.block_ms,
        "start_us": _START_US,
        "trace_ms": options.trace_s and [round(1000 * t) for t in options.trace_s],
    }
    counts = {}

    def band_rate(name: str, rate_hz: float) -> float:
        period_q8 = round(256e6 / rate_hz)
        settings.update({f"{name}_hz": round(rate_hz), f"{name}_period_q8": period_q8})
        return 256e6 / period_q8

    if recording.ecg:
        counts["ecg"] = signals.ecg_counts(recording.ecg, band_rate("ecg", options.ecg_hz))
    if recording.ppg:
        rate_hz = band_rate("pulse", options.pulse_hz)
        counts["pulse"] = signals.pulse_counts(recording.ppg, rate_hz, options.ppg_delay_ms / 1000)
    return settings, counts


def _collect(
    events: list[list[Any]], window_s: float, duration_s: float, result: Result
) -> list[_Window]:
    windows: list[_Window] = []
    paired: list[tuple[Beat, int, int]] = []
    last_us = 0

    def seconds(t_us: int) -> float:
        """Unwraps a time by the one before it."""
        nonlocal last_us
        half = (TICK_MASK + 1) // 2
        last_us += (t_us - _START_US - last_us + half & TICK_MASK) - half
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
        elif kind == "window":
            hr_x10, ptt_us, shape, refusal = values
            start = len(windows) * round(window_s, 3)
            reading = Reading(
                start=round(float(start), 3),
                end=round(float(min(start + window_s, duration_s)), 3),
                hr=hr_x10 / 10 or None,
                refused=refusals.reason(refusal) or None,
            )
            windows.append(_Window(reading, (ptt_us, hr_x10, shape), paired))
            paired = []
        else:
            result.trace.setdefault(kind, []).append((seconds(values[0]), values[-1]))
    return [w for w in windows if w.reading.end > w.reading.start + 0.05] or windows[:1]


def _points(windows: list[_Window], options: Options, result: Result) -> list[list[int]]:
    points = []
    for cuff in options.calibrations:
        window = windows[min(int(cuff.at_s / options.window_s), len(windows) - 1)]
        if window.reading.refused:
            result.warnings.append(
                f"the calibration at {cuff.at_s:g} s was not used, as its window was refused"
                f" ({window.reading.refused})"
            )
        else:
            points.append([*window.measured, round(cuff.sys), round(cuff.dia), int(cuff.at_s)])
    return points


def _add_pressures(
    windows: list[_Window], points: list[list[int]], engine: Engine, options: Options
) -> None:
    """A refused window's beats get no numbers either."""
    good = [window for window in windows if not window.reading.refused]
    measured = []
    for window in good:
        measured.append(window.measured)
        measured += [(ptt_us, window.measured[1], shape) for _, ptt_us, shape in window.paired]
    settings = {"points": points, "height_cm": round(options.height_cm), "model": options.model}
    estimates = iter(engine.run("pressure", settings, {"measured": np.array(measured, np.int32)}))
    for window in good:
        reading = window.reading
        pwv_cm_s, refusal, sys_x10, dia_x10 = next(estimates)
        reading.ptt_ms = round(window.measured[0] / 1000, 2)
        reading.pwv_m_s = pwv_cm_s / 100
        reading.sys, reading.dia = sys_x10 / 10 or None, dia_x10 / 10 or None
        reading.refused = refusals.reason(refusal) or None
        for beat, ptt_us, _ in window.paired:
            _, _, sys_x10, dia_x10 = next(estimates)
            if abs(ptt_us - window.measured[0]) <= _OUTLIER_US:
                beat.ptt_ms = round(ptt_us / 1000, 2)
                if not refusal:
                    beat.sys, beat.dia = sys_x10 / 10 or None, dia_x10 / 10 or None
