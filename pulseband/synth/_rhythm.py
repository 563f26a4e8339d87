"""When the synthetic heart beats, and where each beat's waves lie."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pulseband.synth._resident import Danger, Pacing, Resident

_LEAD_IN_S = 4.0  # the heart is already beating when the recording starts, and goes on after it
_FIRST_BEAT_S = 0.5
_SHORTEST_RR_S = 0.23
_PREMATURITY = 0.65
_FIBRILLATION_SPREAD = 0.22  # of the logarithm of R-R
_QTC_S = 0.40
_WIDE_QRS_S = 0.16
_P_WIDTH_S = 0.10
_WEAK_BEAT_MMHG = -15  # a premature ventricle has not filled


@dataclass(frozen=True)
class Beat:
    """Times are in seconds. `t` is the R peak; `ptt_ms` ends at the pulse's steepest point."""

    t: float
    kind: str
    p_on: float | None
    p_peak: float | None
    p_off: float | None
    qrs_on: float
    q_peak: float
    s_peak: float
    qrs_off: float
    t_on: float
    t_peak: float
    t_off: float
    ptt_ms: float
    sys: float
    dia: float


def rhythm(
    resident: Resident, seconds: float, random: np.random.Generator
) -> tuple[list[Beat], list[float]]:
    """The beats and the pacemaker's spikes, from before the recording to after it."""
    beats, spikes = [], []
    start, end = resident.danger_span()
    for t, kind in _cycles(resident, seconds, random):
        if start <= t < end:
            continue
        beat = _beat(resident, t, kind, min(max(t / seconds, 0), 1))
        if resident.pacing != Pacing.NONE and kind in ("normal", "paced"):
            if resident.pacing != Pacing.VENTRICULAR:
                spikes.append(beat.qrs_on - _pr_s(resident))
            if kind == "paced":
                spikes.append(beat.qrs_on)
            if random.random() >= resident.capture:
                continue
        beats.append(beat)
    if resident.danger == Danger.VT:
        beats = sorted([*beats, *_tachycardia(resident, seconds)], key=lambda beat: beat.t)
    return beats, spikes


def _tachycardia(resident: Resident, seconds: float) -> list[Beat]:
    """A run of ventricular beats, clear of the waves of the normal ones on either side."""
    start, end = resident.danger_span()
    rr_s = 60 / resident.vt_hr
    times = np.arange(max(start + 0.4, -_LEAD_IN_S), min(end - 0.4, seconds + _LEAD_IN_S), rr_s)
    racing = replace(resident, hr=min(resident.vt_hr, 250), qrs_ms=min(200, 600 * rr_s), qt_ms=700)
    return [_beat(racing, t, "ventricular", min(max(t / seconds, 0), 1)) for t in times.tolist()]


def breath(resident: Resident, t: float | np.ndarray) -> np.ndarray:
    return np.sin(2 * np.pi * resident.breaths_per_min / 60 * t)


def _cycles(
    resident: Resident, seconds: float, random: np.random.Generator
) -> Iterator[tuple[float, str]]:
    usual = "paced" if resident.pacing in (Pacing.VENTRICULAR, Pacing.DUAL) else "normal"
    mean_s = 60 / resident.hr
    for earlier in range(math.ceil(_LEAD_IN_S / mean_s), 0, -1):
        yield _FIRST_BEAT_S - earlier * mean_s, usual
    t = _FIRST_BEAT_S
    share = resident.ventricular + resident.atrial
    while t < seconds + _LEAD_IN_S:
        yield t, usual
        rr_s = _interval_s(resident, t, random)
        if random.random() * (1 - share) < share:
            early = t + max(_SHORTEST_RR_S, _PREMATURITY * rr_s)
            ventricular = random.random() * share < resident.ventricular
            yield early, "ventricular" if ventricular else "atrial"
            # A ventricular beat leaves the sinus node's time alone; an atrial one resets it.
            t = t + rr_s if ventricular else early
        t += rr_s


def _interval_s(resident: Resident, t: float, random: np.random.Generator) -> float:
    if resident.pacing != Pacing.NONE:
        factor = 1.0
    elif resident.fibrillation:
        factor = random.lognormal(-(_FIBRILLATION_SPREAD**2) / 2, _FIBRILLATION_SPREAD)
    else:
        factor = 1 + resident.hrv * (0.7 * random.normal() - float(breath(resident, t)))
    return max(_SHORTEST_RR_S, factor * 60 / resident.hr)


def _pr_s(resident: Resident) -> float:
    return min(resident.pr_ms / 1000, 0.4 * 60 / resident.hr)


def _beat(resident: Resident, t: float, kind: str, progress: float) -> Beat:
    mean_s = 60 / resident.hr
    wide = kind in ("ventricular", "paced")
    conducted_s = resident.qrs_ms / 1000
    qrs_s = max(conducted_s, min(_WIDE_QRS_S, mean_s / 2)) if wide else conducted_s
    qt_s = resident.qt_ms / 1000 if resident.qt_ms else _QTC_S * math.sqrt(mean_s)
    qt_s = max(qrs_s + 0.06, min(qt_s + qrs_s - conducted_s, 0.85 * mean_s))
    qrs_on = t - 0.45 * qrs_s
    t_width_s = 0.65 * (qt_s - qrs_s)
    p_marks: list[float | None] = [None, None, None]
    unpaced_atria = kind == "paced" and resident.pacing == Pacing.VENTRICULAR
    if resident.p_mv and not (resident.fibrillation or kind == "ventricular" or unpaced_atria):
        p_on, p_width_s = qrs_on - _pr_s(resident), min(_P_WIDTH_S, 0.7 * _pr_s(resident))
        p_marks = [p_on, p_on + p_width_s / 2, p_on + p_width_s]
    weakness = _WEAK_BEAT_MMHG if kind == "ventricular" else 0
    sys, dia, ptt_ms = resident.circulation(progress, weakness)
    return Beat(
        t=t,
        kind=kind,
        p_on=p_marks[0],
        p_peak=p_marks[1],
        p_off=p_marks[2],
        qrs_on=qrs_on,
        q_peak=qrs_on + 0.16 * qrs_s,
        s_peak=qrs_on + 0.75 * qrs_s,
        qrs_off=qrs_on + qrs_s,
        t_on=qrs_on + qt_s - t_width_s,
        t_peak=qrs_on + qt_s - 0.42 * t_width_s,
        t_off=qrs_on + qt_s,
        ptt_ms=ptt_ms,
        sys=sys,
        dia=dia,
    )
