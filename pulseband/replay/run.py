"""Runs the firmware's two jobs, measuring and then pressure."""

from typing import Any

from pulseband import signals
from pulseband.errors import UserError
from pulseband.recordings import Recording
from pulseband.replay._windows import START_US, add_pressures, collect
from pulseband.replay.options import Options
from pulseband.replay.results import Result
from pulseband.runtime.engines import Engine

_SHORTEST_LAST_S = 15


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
    windows = collect(events, options.window_s, recording.duration_s, result)
    result.warnings += add_pressures(windows, engine, options)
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
        "start_us": START_US,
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
