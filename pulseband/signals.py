"""Turns a recording's channels into what the band's chips would deliver: counts at their rates."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline, PchipInterpolator
from scipy.ndimage import gaussian_filter1d

from dsp.blocks.timing import MISSING
from pulseband.recordings import Channel

Counts = NDArray[np.int32]
Values = NDArray[np.float64]

_FULL_SCALE = (1 << 18) - 1
_ECG_SWING = 3000  # a 1.1 mV complex at the MAX30003's lowest gain
_PULSE_SWING = 2000
_PIECE = 1 << 18  # samples interpolated at once, which bounds the memory for a day's recording


def ecg_counts(channel: Channel, rate_hz: float = 500) -> Counts:
    """Signed 18-bit counts, scaled so that the units do not matter."""
    # A monotone curve does not ring at pacemaker spikes, and keeps clipped stretches flat.
    middle, gain = _scale(channel, _ECG_SWING)
    values = (resample(channel, rate_hz, PchipInterpolator) - middle) * gain
    return _to_counts(values, -_FULL_SCALE // 2, _FULL_SCALE // 2)


def ecg_gain(channel: Channel) -> float:
    """The counts that `ecg_counts` gives for one of the channel's units; 0 for a flat line."""
    return _scale(channel, _ECG_SWING)[1]


def pulse_counts(channel: Channel, rate_hz: float = 100, lag_s: float = 0) -> Counts:
    """Unsigned 18-bit counts. A MAX3010x's own counts keep their level, which shows saturation."""
    values = resample(channel, rate_hz, CubicSpline, lag_s)
    known = channel.values[~np.isnan(channel.values)]
    raw_light = known.size and known.min() >= 0 and 1 << 16 < known.max() <= _FULL_SCALE
    if not raw_light:
        middle, gain = _scale(channel, _PULSE_SWING)
        values = (values - middle) * gain + _FULL_SCALE // 2
    return _to_counts(values, 0, _FULL_SCALE)


def resample(
    channel: Channel, rate_hz: float, curve: type = CubicSpline, lag_s: float = 0
) -> Values:
    """The channel at another rate, `lag_s` earlier. Gaps stay NaN."""
    values, step = channel.values, channel.rate_hz / rate_hz
    lag = lag_s * channel.rate_hz
    if math.isclose(step, 1, rel_tol=1e-9) and not lag:
        return values.copy()
    result = np.full(max(0, math.ceil((len(values) - lag) / step - 1e-6)), np.nan)
    gaps = np.isnan(values)
    known = np.flatnonzero(~gaps)
    if len(known) < 2:
        return result
    if len(known) < len(values):
        values = np.interp(np.arange(len(values)), known, values[known])
    if step > 1.1:
        values = gaussian_filter1d(values, 0.45 * step, mode="nearest")
    last = len(values) - 1
    for start in range(0, len(result), _PIECE):
        at = np.clip(np.arange(start, min(start + _PIECE, len(result))) * step + lag, 0, last)
        near = np.arange(max(0, int(at[0]) - 16), min(last, int(at[-1]) + 16) + 1)
        piece = curve(near, values[near])(at)
        piece[gaps[np.rint(at).astype(int)]] = np.nan
        result[start : start + len(at)] = piece
    return result


def _scale(channel: Channel, swing: int) -> tuple[float, float]:
    """The middle value, and the gain that makes the usual swing within two seconds `swing`."""
    known = channel.values[~np.isnan(channel.values)]
    if not known.size:
        return 0, 0
    span = min(len(known), math.ceil(2 * channel.rate_hz))
    swings = np.ptp(known[: len(known) // span * span].reshape(-1, span), axis=1)
    low, middle, high = np.percentile(known[:: 1 + len(known) // 1_000_000], [1, 50, 99])
    swings = swings[swings > 1e-9 * max(abs(low), abs(high))]  # less is rounding
    if not swings.size:
        return middle, 0
    # Wander far larger than the signal must still fit the chip's range.
    unit = max(np.median(swings) / swing, max(high - middle, middle - low) / (0.4 * _FULL_SCALE))
    return middle, 1 / unit


def _to_counts(values: Values, low: int, high: int) -> Counts:
    return np.nan_to_num(np.clip(np.rint(values), low, high), nan=MISSING).astype(np.int32)
