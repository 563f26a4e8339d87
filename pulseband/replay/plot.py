"""The picture of a replay: a few seconds of each signal, and pressure over the whole recording."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dsp.pulse.channel import MAIN_PEAK, STEEPEST, ZERO_CROSSING
from pulseband.recordings import Recording
from pulseband.replay.options import Options
from pulseband.replay.results import Result

_LINE: dict[str, Any] = {"color": "#30363d", "linewidth": 0.9}
_MARKS = (
    (STEEPEST, "steepest point", "o", "#1a7f37"),
    (ZERO_CROSSING, "zero crossing", "x", "#bc4c00"),
    (MAIN_PEAK, "main peak", "^", "#0969da"),
)


def figure(recording: Recording, result: Result, options: Options) -> Figure:
    """`options.trace_s` is the stretch shown, and must have been set for the replay."""
    assert options.trace_s
    page = Figure(figsize=(12, 10), layout="constrained")
    page.suptitle(recording.name, parse_math=False)
    ecg, function, pulse, pressure = page.subplots(4, 1)
    _ecg(ecg, recording, result, options.trace_s)
    _function(function, result, options)
    _pulse(pulse, result, options)
    _pressure(pressure, result)
    pressure.set_xlim(0, recording.duration_s)
    pressure.axvspan(*options.trace_s, color="#0969da", alpha=0.06)
    for axes in (ecg, function, pulse):
        axes.set_xlim(*options.trace_s)
    for axes in page.axes:
        axes.set_xlabel("seconds")
        axes.spines[["top", "right"]].set_visible(False)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False)
    return page


def _absent(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, ha="center", va="center", transform=axes.transAxes, color="#57606a")
    axes.set_yticks([])


def _ecg(axes: Axes, recording: Recording, result: Result, span: tuple[float, float]) -> None:
    axes.set_title("ECG", loc="left")
    ecg = recording.ecg
    if not ecg:
        return _absent(axes, "no ECG")
    shown = np.arange(int(span[0] * ecg.rate_hz), min(len(ecg.values), int(span[1] * ecg.rate_hz)))
    t, values = shown / ecg.rate_hz, ecg.values[shown]
    axes.plot(t, values, **_LINE)
    axes.set_ylabel(ecg.unit or "as recorded")
    for kind, marker, colour in (("dominant", "o", "#1a7f37"), ("other", "X", "#cf222e")):
        at = [b.t for b in result.beats if b.kind == kind and span[0] <= b.t <= span[1]]
        if at:
            axes.plot(at, np.interp(at, t, values), marker, color=colour, label=f"{kind} beat")
    spikes = [at for at in result.pacer_spikes if span[0] <= at <= span[1]]
    if spikes:
        place = axes.get_xaxis_transform()
        axes.plot(spikes, [0.98] * len(spikes), "v", c="#8250df", transform=place, label="spike")


def _joined(
    pieces: list[tuple[float, list[int]]], step_s: float, span: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    t = np.concatenate([start + step_s * np.arange(len(values)) for start, values in pieces])
    shown = (t >= span[0]) & (t <= span[1])
    return t[shown], np.concatenate([values for _, values in pieces])[shown]


def _function(axes: Axes, result: Result, options: Options) -> None:
    axes.set_title("QRS detection function", loc="left")
    pieces = result.trace.get("function", [])
    if len(pieces) < 2 or not options.trace_s:
        return _absent(axes, "no ECG")
    step_s = (pieces[1][0] - pieces[0][0]) / len(pieces[0][1])
    axes.plot(*_joined(pieces, step_s, options.trace_s), **_LINE)
    learnt = [(t, value) for t, value in result.trace["threshold"] if value]
    if learnt:
        t, threshold = zip((0.0, learnt[0][1]), *learnt, strict=True)
        axes.step(t, threshold, where="post", color="#cf222e", label="threshold")
    axes.set_ylabel("counts")


def _pulse(axes: Axes, result: Result, options: Options) -> None:
    axes.set_title("Pulse, band-passed", loc="left")
    if "wave" not in result.trace or not options.trace_s:
        return _absent(axes, "no pulse")
    t, wave = _joined(result.trace["wave"], 1 / options.pulse_hz, options.trace_s)
    axes.axhline(0, color="#d0d7de", linewidth=0.8)
    axes.plot(t, wave / 8, **_LINE)
    for mark, label, marker, colour in _MARKS if len(t) else ():
        at = [at for at, _ in result.trace.get(mark, []) if t[0] <= at <= t[-1]]
        axes.plot(at, np.interp(at, t, wave / 8), marker, color=colour, label=label)
    axes.set_ylabel("counts")


def _pressure(axes: Axes, result: Result) -> None:
    """Without a calibration it shows transit time, which is what pressure would follow."""
    calibrated = any(reading.sys for reading in result.readings)
    title = "Estimated pressure" if calibrated else "Transit time (no pressure was estimated)"
    axes.set_title(f"{title}, by beat and by window", loc="left")
    axes.set_ylabel("mmHg" if calibrated else "ms")
    shown = [("sys", "systolic", "#cf222e"), ("dia", "diastolic", "#0969da")]
    for key, label, colour in shown if calibrated else [("ptt_ms", "transit time", "#1a7f37")]:
        beats = [beat for beat in result.beats if getattr(beat, key)]
        values = [getattr(beat, key) for beat in beats]
        axes.plot([beat.t for beat in beats], values, ".", color=colour, alpha=0.5, label=label)
        for reading in result.readings:
            if value := getattr(reading, key):
                axes.hlines(value, reading.start, reading.end, color=colour)
    sure = [
        (r.start, r.end, r.sys, r.sys_margin) for r in result.readings if r.sys and r.sys_margin
    ]
    for number, (start, end, sys, margin) in enumerate(sure):
        band: dict[str, Any] = {"color": "#cf222e", "alpha": 0.1, "lw": 0}
        label = "" if number else "margin"
        axes.fill_between([start, end], sys - margin, sys + margin, label=label, **band)
    refused = [r for r in result.readings if not (r.sys if calibrated else r.ptt_ms)]
    for reading in refused:
        label = "refused" if reading is refused[0] else ""
        axes.axvspan(reading.start, reading.end, color="#d0d7de", alpha=0.6, lw=0, label=label)
