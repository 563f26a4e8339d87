"""Turns a recording's channels into what the band's chips would deliver: counts at their rates."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline, PchipInterpolator
from scipy.ndimage import gaussian_filter1d

from dsp.blocks.timing import MISSING
from pulseband import _gain, _long_arrays
from pulseband.recordings import Channel

Counts = NDArray[np.int32]
Values = NDArray[np.float64]

_FULL_SCALE = (1 << 18) - 1
_REACH = 0.4 * _FULL_SCALE  # wander far larger than the signal must still fit the chip's range
_ECG_SWING = 3000  # a 1.1 mV complex at the MAX30003's lowest gain
_PULSE_SWING = 2000
_PIECE = 1 << 18  # samples interpolated at once, which bounds the memory for a long recording
_MARGIN = 16  # samples on each side of a piece, so that its curve joins its neighbours'


def ecg_counts(channel: Channel, rate_hz: float = 500) -> Counts:
    """Signed 18-bit counts, scaled so that the units do not matter."""
    # A monotone curve does not ring at pacemaker spikes, and keeps clipped stretches flat.
    middle, gain = _gain.scale(channel, _ECG_SWING, _REACH, _gain.has_complexes)
    counts = _long_arrays.empty(_length(channel, rate_hz, 0), np.int32)
    for piece, values in _resampled(channel, rate_hz, PchipInterpolator, 0):
        counts[piece] = _to_counts((values - middle) * gain, -_FULL_SCALE // 2, _FULL_SCALE // 2)
    return counts


def ecg_gain(channel: Channel) -> float:
    """The counts that `ecg_counts` gives for one of the channel's units; 0 for a flat line."""
    return _gain.scale(channel, _ECG_SWING, _REACH, _gain.has_complexes)[1]


def pulse_counts(channel: Channel, rate_hz: float = 100, lag_s: float = 0) -> Counts:
    """Unsigned 18-bit counts. A MAX3010x's own counts keep their level, which shows saturation."""
    middle, gain, level = 0.0, 1.0, 0
    if not _is_raw_light(channel.values):
        middle, gain = _gain.scale(channel, _PULSE_SWING, _REACH, _gain.has_pulses)
        level = _FULL_SCALE // 2
    counts = _long_arrays.empty(_length(channel, rate_hz, lag_s), np.int32)
    for piece, values in _resampled(channel, rate_hz, CubicSpline, lag_s):
        counts[piece] = _to_counts((values - middle) * gain + level, 0, _FULL_SCALE)
    return counts


def resample(
    channel: Channel, rate_hz: float, curve: type = CubicSpline, lag_s: float = 0
) -> Values:
    """The channel at another rate, `lag_s` earlier. Gaps stay NaN."""
    result = _long_arrays.empty(_length(channel, rate_hz, lag_s))
    for piece, values in _resampled(channel, rate_hz, curve, lag_s):
        result[piece] = values
    return result


def _length(channel: Channel, rate_hz: float, lag_s: float) -> int:
    step = channel.rate_hz / rate_hz
    if _is_unchanged(step, lag_s):
        return len(channel.values)
    return max(0, math.ceil((len(channel.values) - lag_s * channel.rate_hz) / step - 1e-6))


def _is_unchanged(step: float, lag_s: float) -> bool:
    return math.isclose(step, 1, rel_tol=1e-9) and not lag_s


def _resampled(
    channel: Channel, rate_hz: float, curve: type, lag_s: float
) -> Iterator[tuple[slice, Values]]:
    step, last = channel.rate_hz / rate_hz, len(channel.values) - 1
    size = min(_PIECE, math.ceil(4 * _PIECE / step))
    margin = _MARGIN + math.ceil(2 * step)
    for piece in _long_arrays.pieces(
        _length(channel, rate_hz, lag_s), size=size, doing="preparing"
    ):
        if _is_unchanged(step, lag_s):
            yield piece, channel.values[piece]
            continue
        at = np.clip(np.arange(piece.start, piece.stop) * step + lag_s * channel.rate_hz, 0, last)
        near = np.arange(max(0, int(at[0]) - margin), min(last, int(at[-1]) + margin) + 1)
        values = channel.values[near[0] : near[-1] + 1]
        gaps = np.isnan(values)
        if np.count_nonzero(~gaps) < 2:
            yield piece, np.full(len(at), np.nan)
            continue
        if gaps.any():
            values = np.interp(near, near[~gaps], values[~gaps])
        if step > 1.1:
            values = gaussian_filter1d(values, 0.45 * step, mode="nearest")
        result = curve(near, values)(at)
        result[gaps[np.rint(at).astype(int) - near[0]]] = np.nan
        yield piece, result


def _is_raw_light(values: Values) -> bool:
    low = high = math.nan
    for piece in _long_arrays.pieces(len(values)):
        low = np.fmin(low, np.fmin.reduce(values[piece]))
        high = np.fmax(high, np.fmax.reduce(values[piece]))
    return bool(low >= 0 and 1 << 16 < high <= _FULL_SCALE)


def _to_counts(values: Values, low: int, high: int) -> Counts:
    return np.nan_to_num(np.clip(np.rint(values), low, high), nan=MISSING).astype(np.int32)
