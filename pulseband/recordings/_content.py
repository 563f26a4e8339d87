"""What a column's values show about it, whatever it is called."""

from collections.abc import Iterator

import numpy as np

from pulseband import _long_arrays

FLAT, FLAG = "it never changes", "it is a flag with only a few values"
_MOST_FLAG_VALUES = 3
_RATES_BPM = (20, 300)
_FEWEST_CHANGES_HZ = (
    2.5  # a wave changes several times in each beat; a monitor's rate, once at most
)
_SLOWEST_TURN_S = 2  # a pulse at 20 a minute turns twice in three seconds
_JUDGED_PIECES, _JUDGED_SAMPLES = 32, 1 << 15

# The power at 10 to 20 Hz over that at 0.7 to 5 Hz. A QRS complex is sharp and a pulse is round.
_SHARP_HZ, _ROUND_HZ = (10, 20), (0.7, 5)
_ECG_FROM, _PULSE_BELOW = 0.05, 0.02
_SPIKY = 4.5  # the kurtosis of a QRS band. That of noise is 3
_SPECTRUM_S = 4


def fault(values: np.ndarray, rate_hz: float) -> str:
    """Why these values cannot be an ECG or a pulse wave, or nothing."""
    parts = [part[~np.isnan(part)] for part in _parts(values)]
    some = np.concatenate(parts)
    if len(some) < rate_hz or rate_hz < 2 * _FEWEST_CHANGES_HZ:
        return ""
    steps = np.concatenate([np.diff(part) for part in parts])
    levels = np.unique(some)
    if len(levels) == 1:
        return FLAT
    like_rates = _RATES_BPM[0] <= np.median(some) <= _RATES_BPM[1] >= levels[-1]
    if like_rates and _is_held(steps, rate_hz):
        return "it holds each value for long, as a heart rate does"
    if len(levels) <= _MOST_FLAG_VALUES:
        return FLAG
    if np.mean(steps == np.median(steps)) > 0.9 and np.median(steps) >= 1:
        return "it counts the rows"
    if like_rates and _drifts(steps, rate_hz):
        return "it drifts without a beat, as a heart rate does"
    return ""


def looks_like(values: np.ndarray, rate_hz: float) -> str:
    """`ecg`, `ppg`, or nothing if the shape leaves it open."""
    size = round(_SPECTRUM_S * rate_hz)
    rows = np.concatenate([p[: len(p) // size * size].reshape(-1, size) for p in _parts(values)])
    rows = rows[np.ptp(rows, axis=1) > 0]
    if not len(rows) or fault(values, rate_hz):
        return ""
    if rate_hz <= 2 * _SHARP_HZ[1]:
        return "ppg"
    rows -= np.linspace(rows[:, 0], rows[:, -1], size, axis=1)
    hz, spectra = np.fft.rfftfreq(size, 1 / rate_hz), np.fft.rfft(rows)
    power = np.abs(spectra) ** 2
    sharp, round_ = (power[:, (a <= hz) & (hz <= b)].sum(axis=1) for a, b in (_SHARP_HZ, _ROUND_HZ))
    ratio = np.median(sharp / (round_ + 1e-300))
    if ratio < _PULSE_BELOW:
        return "ppg"
    energy = np.fft.irfft(spectra * ((_SHARP_HZ[0] <= hz) & (hz <= _SHARP_HZ[1]))) ** 2
    kurtosis = np.median((energy**2).mean(axis=1) / (energy.mean(axis=1) ** 2 + 1e-300))
    return "ecg" if ratio > _ECG_FROM and kurtosis > _SPIKY else ""


def _is_held(steps: np.ndarray, rate_hz: float) -> bool:
    """Judged where it does change, as a wave may be flat for most of a recording."""
    changes = np.flatnonzero(steps)
    return len(changes) < 2 or np.median(np.diff(changes)) > rate_hz / _FEWEST_CHANGES_HZ


def _drifts(steps: np.ndarray, rate_hz: float) -> bool:
    moving = np.flatnonzero(steps)
    turns = moving[np.flatnonzero(np.diff(steps[moving] > 0))]
    return len(turns) > 2 and np.median(np.diff(turns)) > _SLOWEST_TURN_S * rate_hz


def _parts(values: np.ndarray) -> Iterator[np.ndarray]:
    """All of a short recording, and stretches from all over a long one."""
    size = max(_JUDGED_SAMPLES, -(-len(values) // _JUDGED_PIECES))
    for piece in _long_arrays.pieces(len(values), size=size):
        yield values[piece][:_JUDGED_SAMPLES].copy()
