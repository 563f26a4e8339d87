"""Runs the firmware's strip analysis over a recording of any length."""

from itertools import groupby, pairwise
from statistics import median, median_high
from typing import Any

import numpy as np

from dsp.ecg import report as ecg_report
from dsp.ecg.analysis import METHODS
from dsp.ecg.strip import COUNTS_PER_STEP, MAX_SECONDS
from jobs.ecg import ECG_HZ
from pulseband import signals
from pulseband.ecg import _danger
from pulseband.ecg.report import Analysis, Beat, Stretch, beats_from_marks
from pulseband.errors import UserError
from pulseband.recordings import Recording
from pulseband.runtime.engines import Engine

Event = dict[str, Any]

_SLOWEST_HZ = 50  # five samples in a QRS complex
_STRIP_S = 30  # a touch
_MARGIN_S = 1.5  # strips overlap by twice this, so that no beat is cut in two
_SAME_BEAT_S = 0.15
_MIN_READABLE = 0.1  # in a recording that is nearly all noise, the rest is luck
_SHARE = 1 / 3  # of the strips, for a finding to hold for the recording
_MIN_ANSWERED = 0.2  # of the strips, for a breathing rate
_AF_RUN = 4  # strips: two minutes


def analyse(
    recording: Recording,
    engine: Engine,
    method: str = METHODS[0],
    weights: dict[int, str] | None = None,
) -> Analysis:
    """Up to 65 s is one strip. A longer recording is cut into strips of about 30 s.

    `weights` replaces the fitted weights of the wave bounds, for cross-validation.
    """
    check_method(method)
    if recording.ecg is None:
        raise UserError("it has no ECG: name the channel with --ecg")
    if round(recording.ecg.rate_hz) < _SLOWEST_HZ:
        raise UserError(
            f"the ECG's rate is {recording.ecg.rate_hz:.4g} Hz, and its waves need {_SLOWEST_HZ} Hz"
            " at least. `pulseband replay` still finds its beats"
        )
    counts = signals.ecg_counts(recording.ecg, ECG_HZ)
    spans = _spans(len(counts))
    margin = round(_MARGIN_S * ECG_HZ)
    strips = [(max(0, start - margin), min(len(counts), stop + margin)) for start, stop in spans]
    settings: dict[str, Any] = {"strips": strips, "method": method, "weights": weights or {}}
    dangers = _danger.episodes(recording, engine)
    settings["dangers"] = [_danger_within(dangers, *span) for span in spans]
    events = engine.run("ecg", settings, {"ecg": counts})

    result = Analysis(_overall_rhythm([event["rhythm"] for event in events]))
    result.danger, result.dangers = _danger.gravest(dangers), dangers
    for (start, stop), event in zip(spans, events, strict=True):
        rhythm, breaths = ecg_report.RHYTHMS[event["rhythm"]], event["breaths_x10"] / 10 or None
        result.strips.append(Stretch(start / ECG_HZ, stop / ECG_HZ, rhythm, breaths))
    if result.rhythm != "unreadable":
        step = COUNTS_PER_STEP / signals.ecg_gain(recording.ecg)
        result.height_unit = recording.ecg.unit or None
        for stretch, (first, _), event in zip(result.strips, strips, events, strict=True):
            _add_beats(result.beats, stretch, _beats(event, first / ECG_HZ, step))
        _summarise(result, [event for event in events if event["rhythm"]], step)
    return result


def check_method(method: str) -> None:
    if method not in METHODS:
        raise UserError(f"no method '{method}': choose {' or '.join(METHODS)}")


def _spans(samples: int) -> list[tuple[int, int]]:
    count = 1 if samples <= MAX_SECONDS * ECG_HZ else round(samples / (_STRIP_S * ECG_HZ))
    return list(pairwise(np.linspace(0, samples, count + 1).astype(int).tolist()))


def _danger_within(dangers: list[_danger.Episode], start: int, stop: int) -> int:
    inside = [one for one in dangers if one.start * ECG_HZ < stop and one.end * ECG_HZ > start]
    return ecg_report.DANGERS.index(_danger.gravest(inside))


def _overall_rhythm(codes: list[int]) -> str:
    """An abnormal rhythm comes and goes, so it need not be the commonest to be reported."""
    readable = [code for code in codes if code != ecg_report.UNREADABLE]
    if len(readable) < _MIN_READABLE * len(codes):
        return "unreadable"
    runs = [len(list(run)) for code, run in groupby(readable) if code == ecg_report.AF]
    if runs and (max(runs) >= _AF_RUN or sum(runs) >= _SHARE * len(readable)):
        return "af"
    return "other" if readable.count(ecg_report.OTHER) >= _SHARE * len(readable) else "regular"


def _beats(event: Event, start_s: float, step: float) -> list[Beat]:
    beats = beats_from_marks(event["marks"], start_s)
    for i, beat in enumerate(beats):
        beat.p_height = _height(event["heights"][2 * i], step)
        beat.t_height = _height(event["heights"][2 * i + 1], step)
        beat.rr_ms = event["rr"][i] or None
        if beat.qt_ms and beat.rr_ms:
            beat.qtc_ms = ecg_report.corrected_qt_ms(beat.qt_ms, beat.rr_ms)
    return beats


def _add_beats(beats: list[Beat], stretch: Stretch, found: list[Beat]) -> None:
    """Two strips may place a beat on their border a little differently; it is taken once."""
    start = max(stretch.start - _SAME_BEAT_S, beats[-1].t + _SAME_BEAT_S if beats else 0)
    beats += [beat for beat in found if start <= beat.t < stretch.end]


def _summarise(result: Analysis, events: list[Event], step: float) -> None:
    """Medians of the medians of the strips that have the reported rhythm."""
    rates = [stretch.breaths_per_min for stretch in result.strips if stretch.breaths_per_min]
    if len(rates) >= _MIN_ANSWERED * len(events):
        result.breaths_per_min = round(median(rates), 1)
    events = [event for event in events if ecg_report.RHYTHMS[event["rhythm"]] == result.rhythm]

    def typical(name: str) -> int | None:
        values = [event[name] for event in events if event[name]]
        return median_high(values) if 2 * len(values) >= len(events) else None

    for name in ("rr_ms", *(name for name, _, _ in ecg_report.INTERVALS)):
        setattr(result, name, typical(name))
    if result.qt_ms and result.rr_ms:
        result.qtc_ms = ecg_report.corrected_qt_ms(result.qt_ms, result.rr_ms)
    result.p_height = _height(typical("p_height"), step)
    result.t_height = _height(typical("t_height"), step)
    result.inverted = 2 * sum(event["inverted"] for event in events) > len(events)


def _height(steps: int | None, step: float) -> float | None:
    return float(f"{steps * step:.3g}") if steps else None
