"""The synthetic ECG and pulse.

Every wave is half cosines between marks. So it is exactly zero outside its bounds, peaks exactly
on its mark, and is steepest exactly half-way between two marks: the truth needs no measuring.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pulseband.recordings import Channel, Recording
from pulseband.synth._resident import Danger, Resident, check_range
from pulseband.synth._rhythm import Beat, breath, rhythm

_MAX_SECONDS = 48 * 3600
_LIGHT_COUNTS = 120_000
_SAMPLES_AT_ONCE = 1 << 18
_SPIKE_S = 0.002
_RISE_S = 0.14
_FIBRILLATION_MV = 0.04
_VF_MV = 0.25
_VF_HZ = (4.1, 4.9, 5.6)
_DRIFT_HZ = (0.05, 0.11, 0.31)
_QRS_HEIGHTS = {  # of Q, R and S, as shares of a conducted R
    "normal": (-0.1, 1.0, -0.22),
    "atrial": (-0.1, 1.0, -0.22),
    "paced": (-0.02, 1.1, -0.15),
    "ventricular": (0.1, -1.4, 0.3),
}
_WIDE_T_HEIGHTS = {"paced": -0.35, "ventricular": 0.5}  # T opposes a wide QRS
_PREMATURE_PULSES = {"atrial": 0.7, "ventricular": 0.4}

Marks = list[tuple[float, float]]


@dataclass(frozen=True)
class Synthetic:
    """The ECG is in millivolts. The pulse is raw light, which falls as blood arrives."""

    recording: Recording
    beats: list[Beat]
    pacer_spikes: list[float]


def synthesize(
    resident: Resident | None = None,
    seconds: float = 60,
    ecg_hz: float = 500,
    ppg_hz: float = 100,
    seed: int = 0,
) -> Synthetic:
    """The same seed gives the same beats, whatever the rates and the noise."""
    resident = resident or Resident()
    check_range("seconds", seconds, 1, _MAX_SECONDS)
    check_range("rate", ecg_hz, 20, 2000)
    check_range("rate", ppg_hz, 20, 2000)
    check_range("seed", seed, 0, 2**32)
    for_rhythm, for_ecg, for_pulse = np.random.default_rng(seed).spawn(3)
    beats, spikes = rhythm(resident, seconds, for_rhythm)
    spikes = [t for t in spikes if 0 <= t < seconds]
    ecg = _ecg(resident, beats, np.arange(round(seconds * ecg_hz)) / ecg_hz, for_ecg)
    ecg = add_spikes(ecg, ecg_hz, spikes, resident.spike_mv)
    pulse = _pulse(resident, beats, np.arange(round(seconds * ppg_hz)) / ppg_hz, for_pulse)
    ecg *= -1 if resident.invert_ecg else 1
    pulse *= _LIGHT_COUNTS * resident.perfusion * (1 if resident.invert_ppg else -1)
    pulse += _LIGHT_COUNTS
    channels = Channel("ecg", ecg_hz, ecg, "mV"), Channel("ppg", ppg_hz, pulse)
    inside = [beat for beat in beats if 0 <= beat.t < seconds]
    return Synthetic(Recording("synthetic", *channels), inside, spikes)


def add_noise(clean: np.ndarray, noise: np.ndarray, snr_db: float) -> np.ndarray:
    """`clean` plus `noise`, scaled so that their variances stand in this ratio."""
    noise = np.resize(noise, len(clean))
    return clean + (noise - noise.mean()) * (clean.std() / noise.std() / 10 ** (snr_db / 20))


def add_spikes(
    values: np.ndarray, rate_hz: float, times: Sequence[float] | np.ndarray, height: float
) -> np.ndarray:
    """An ECG with a pacemaker spike of 2 ms, or of one sample, at each of these times."""
    starts = np.rint(np.asarray(times, dtype=float) * rate_hz).astype(int)
    spiked = (starts[:, None] + np.arange(max(1, round(_SPIKE_S * rate_hz)))).ravel()
    values = values.astype(float)
    values[spiked[(spiked >= 0) & (spiked < len(values))]] += height
    return values


def _ecg(
    resident: Resident, beats: list[Beat], t: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    ecg = np.zeros(len(t))
    for marks in _ecg_marks(resident, beats):
        _add_curve(ecg, t, marks)
    if resident.fibrillation:
        ecg += _FIBRILLATION_MV * wobble(t, 6, random)
    if resident.danger == Danger.VF:
        start, end = resident.danger_span()
        waves = sum(wobble(t, hz, random) for hz in _VF_HZ)
        ecg += _VF_MV * resident.r_mv * waves * np.clip(np.minimum(t - start, end - t) / 0.2, 0, 1)
    if resident.snr_db is not None:
        ecg = add_noise(ecg, random.normal(size=len(t)), resident.snr_db)
    ecg += resident.breathing * resident.r_mv * breath(resident, t)
    if resident.mains_mv:
        ecg += resident.mains_mv * _tone(t, resident.mains_hz, random)
    for hz in _DRIFT_HZ if resident.drift_mv else ():
        ecg += resident.drift_mv / len(_DRIFT_HZ) * _tone(t, hz, random)
    if resident.tremor_mv:
        ecg += resident.tremor_mv * wobble(t, resident.tremor_hz, random)
    return ecg


def _ecg_marks(resident: Resident, beats: list[Beat]) -> tuple[Marks, Marks, Marks]:
    """P, QRS and T apart, because an early beat's waves overlap those of the one before."""
    p_waves: Marks = []
    complexes: Marks = []
    t_waves: Marks = []
    for beat in beats:
        if beat.p_on is not None and beat.p_peak is not None and beat.p_off is not None:
            p_mv = resident.p_mv * (-0.7 if beat.kind == "atrial" else 1)
            p_waves += [(beat.p_on, 0), (beat.p_peak, p_mv), (beat.p_off, 0)]
        r_mv = resident.r_mv * (1 + resident.breathing * float(breath(resident, beat.t)))
        q, r, s = (share * r_mv for share in _QRS_HEIGHTS[beat.kind])
        complexes += [(beat.qrs_on, 0), (beat.q_peak, q), (beat.t, r)]
        complexes += [(beat.s_peak, s), (beat.qrs_off, 0)]
        t_mv = _WIDE_T_HEIGHTS[beat.kind] * r_mv if beat.kind in _WIDE_T_HEIGHTS else resident.t_mv
        t_waves += [(beat.t_on, 0), (beat.t_peak, t_mv), (beat.t_off, 0)]
    return p_waves, complexes, t_waves


def _pulse(
    resident: Resident, beats: list[Beat], t: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """The blood in the finger, in pulse heights."""
    pulse = np.zeros(len(t))
    _add_curve(pulse, t, _pulse_marks(resident, beats))
    if resident.pulse_snr_db is not None:
        pulse = add_noise(pulse, random.normal(size=len(t)), resident.pulse_snr_db)
    pulse += 2 * resident.breathing * breath(resident, t)
    if resident.tremor:
        pulse += resident.tremor / 2 * wobble(t, resident.tremor_hz, random)
    return pulse


def _pulse_marks(resident: Resident, beats: list[Beat]) -> Marks:
    """Foot, peak, dicrotic notch and wave. The last two are left out when the next foot is near."""
    rise_s = min(_RISE_S, 0.3 * 60 / resident.hr)
    feet = [beat.t + (beat.ptt_ms + resident.ppg_delay_ms) / 1000 - rise_s / 2 for beat in beats]
    marks: Marks = []
    for beat, (foot, next_foot) in zip(beats, pairwise([*feet, np.inf]), strict=False):
        height = _PREMATURE_PULSES.get(beat.kind, 1.0)
        marks += [(foot, 0), (foot + rise_s, height)]
        if next_foot - foot > 4.2 * rise_s:
            marks += [(foot + 2.4 * rise_s, 0.45 * height), (foot + 2.8 * rise_s, 0.48 * height)]
        if next_foot - foot > 15 * rise_s:
            marks.append((foot + 14 * rise_s, 0))
    return marks


def _add_curve(values: np.ndarray, t: np.ndarray, marks: Marks) -> None:
    if not marks:
        return
    times, heights = np.array(marks).T
    times, numbers = np.maximum.accumulate(times), np.arange(len(marks), dtype=float)
    for start in range(0, len(t), _SAMPLES_AT_ONCE):
        part = slice(start, start + _SAMPLES_AT_ONCE)
        fraction, whole = np.modf(np.interp(t[part], times, numbers))
        values[part] += np.interp(whole + (1 - np.cos(np.pi * fraction)) / 2, numbers, heights)


def _tone(t: np.ndarray, hz: float, random: np.random.Generator) -> np.ndarray:
    return np.sin(2 * np.pi * (hz * t + random.random()))


def wobble(t: np.ndarray, hz: float, random: np.random.Generator) -> np.ndarray:
    """A tone whose frequency and height wander, as in tremor and in fibrillation."""
    phase = 2 * np.pi * hz * t + 2 * _tone(t, 0.23, random) + _tone(t, 0.61, random)
    return np.sin(phase) * (1 + 0.3 * _tone(t, 0.37, random))
