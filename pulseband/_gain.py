"""The gain at which a recording is played to the firmware, so that its units do not matter."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from pulseband import _long_arrays
from pulseband.recordings import Channel

Beating = Callable[[np.ndarray, float], np.ndarray]

_SPAN_S = 2
_SPANS = 4  # in a stretch that is judged
_FEWEST_STRETCHES = 2
_TOLERATED = 3  # the firmware follows a signal that is this much larger or smaller than usual
_JUDGED = 1_000_000
_BIN_S = 0.1
_PULSE_HZ = 25


def scale(channel: Channel, swing: int, reach: float, beating: Beating) -> tuple[float, float]:
    """The middle value, and the gain that makes the usual swing within two seconds `swing`.

    Wander stays within `reach`. If the stretches where a heart shows need a very different gain
    from the whole, most of the recording is noise or a lead that is off, and they decide.
    """
    span = math.ceil(_SPAN_S * channel.rate_hz)
    step = 1 + len(channel.values) // _JUDGED
    swings: tuple[list[np.ndarray], ...] = [], []
    levels: tuple[list[np.ndarray], ...] = [], []
    stretches = 0
    for known in _known(channel.values, _SPANS * span):
        live = _rows(known, _SPANS * span)
        live = live[beating(live, channel.rate_hz)] if len(live) else live
        stretches += len(live)
        short = len(known) < span and not swings[0]
        for at, values in enumerate((known, live.ravel())):
            swings[at].append(np.ptp(_rows(values, len(known) if short else span), axis=1))
            levels[at].append(values[::step].copy())
    if not swings[0]:
        return 0, 0
    whole = _scale(np.concatenate(swings[0]), np.concatenate(levels[0]), swing, reach)
    if stretches < _FEWEST_STRETCHES:
        return whole
    heart = _scale(np.concatenate(swings[1]), np.concatenate(levels[1]), swing, reach)
    return whole if heart[1] / _TOLERATED < whole[1] < heart[1] * _TOLERATED else heart


def has_complexes(rows: np.ndarray, rate_hz: float) -> np.ndarray:
    """Whether each two seconds of a row hold a sharp event, all of about one size."""
    lag, size = max(1, round(rate_hz / 50)), max(1, round(_BIN_S * rate_hz))  # deaf to 50 Hz
    slopes = rows[:, lag:] - rows[:, :-lag]
    bins = slopes.shape[1] // size // _SPANS * _SPANS
    energy = np.square(slopes[:, : bins * size]).reshape(len(rows), bins, size).mean(axis=2)
    peaks = energy.reshape(len(rows), _SPANS, -1).max(axis=2)
    least = peaks.min(axis=1)
    return (least > 8 * np.median(energy, axis=1)) & (8 * least > peaks.max(axis=1)) & _fine(rows)


def has_pulses(rows: np.ndarray, rate_hz: float) -> np.ndarray:
    """Whether a row's slope repeats itself at a heart's pace."""
    size = max(1, round(rate_hz / _PULSE_HZ))
    slow = rows[:, : rows.shape[1] // size * size].reshape(len(rows), -1, size).mean(axis=2)
    slopes = np.diff(slow)
    slopes -= slopes.mean(axis=1, keepdims=True)
    alike = np.fft.irfft(np.abs(np.fft.rfft(slopes, 2 * slopes.shape[1])) ** 2)  # at each lag
    lags = alike[:, max(1, round(0.3 * rate_hz / size)) : round(2 * rate_hz / size) + 1]
    smooth = alike[:, 1] > 0.4 * alike[:, 0]  # and so not hum
    return (lags.max(axis=1) > 0.5 * alike[:, 0]) & smooth & _fine(rows)


def _fine(rows: np.ndarray) -> np.ndarray:
    """Whether a row spans many of the recorder's steps. The flicker of its last bit does not."""
    steps = np.abs(np.diff(rows))
    return np.ptp(rows, axis=1) > 8 * steps.min(axis=1, where=steps > 0, initial=np.inf)


def _known(values: np.ndarray, multiple: int) -> Iterator[np.ndarray]:
    """The values without their gaps, in pieces that are a whole `multiple` long but the last."""
    rest = values[:0]
    for piece in _long_arrays.pieces(len(values)):
        known = np.concatenate([rest, values[piece][~np.isnan(values[piece])]])
        whole = len(known) if piece.stop == len(values) else len(known) // multiple * multiple
        rest = known[whole:]
        if whole:
            yield known[:whole]


def _rows(values: np.ndarray, size: int) -> np.ndarray:
    return values[: len(values) // size * size].reshape(-1, size)


def _scale(swings: np.ndarray, levels: np.ndarray, swing: int, reach: float) -> tuple[float, float]:
    low, middle, high = np.percentile(levels, [1, 50, 99])
    swings = swings[swings > 1e-9 * max(abs(low), abs(high))]  # less is rounding
    if not swings.size:
        return middle, 0
    return middle, 1 / max(np.median(swings) / swing, max(high - middle, middle - low) / reach)
