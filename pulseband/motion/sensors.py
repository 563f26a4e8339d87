"""A recording as other sensors would have made it. These are simulations, not other sensors."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy import signal
from scipy.spatial.transform import Rotation

from pulseband.motion.files import Acceleration

_GRAVITY_HZ = 0.5
_SOFTER = 0.75
_TURN = Rotation.from_euler("xyz", [40, 115, -70], degrees=True).as_matrix()


def _picked(recording: Acceleration, rate_hz: float, offset_s: float = 0) -> Acceleration:
    """With no filter before the sampling."""
    times = np.arange(offset_s, (len(recording.mg) - 1) / recording.rate_hz, 1 / rate_hz)
    picks = np.rint(times * recording.rate_hz).astype(int)
    return replace(recording, rate_hz=rate_hz, mg=recording.mg[picks])


def _filtered(recording: Acceleration, rate_hz: int) -> Acceleration:
    ratio = Fraction(rate_hz, round(recording.rate_hz))
    mg = signal.resample_poly(recording.mg, ratio.numerator, ratio.denominator, padtype="edge")
    return replace(recording, rate_hz=rate_hz, mg=mg)


def _softened(recording: Acceleration) -> Acceleration:
    slow = signal.butter(1, _GRAVITY_HZ, fs=recording.rate_hz, output="sos")
    gravity = signal.sosfiltfilt(slow, recording.mg, axis=0, padlen=0)
    return replace(recording, mg=gravity + (recording.mg - gravity) * _SOFTER)


AS_RECORDED = "as recorded"
SENSORS: dict[str, Callable[[Acceleration], Acceleration]] = {
    AS_RECORDED: lambda recording: recording,
    "26 Hz, filtered": lambda recording: _filtered(recording, 26),
    "20 Hz, filtered": lambda recording: _filtered(recording, 20),
    "20 Hz, unfiltered": lambda recording: _picked(recording, 20),
    "20 Hz, softer": lambda recording: _softened(_picked(recording, 20, offset_s=0.02)),
    "16 Hz, unfiltered": lambda recording: _picked(recording, 16),
    "clipped at 2 g": lambda recording: replace(recording, mg=recording.mg.clip(-2000, 2000)),
    "clipped at 1.5 g": lambda recording: replace(recording, mg=recording.mg.clip(-1500, 1500)),
    "32 Hz, turned": lambda recording: _picked(replace(recording, mg=recording.mg @ _TURN), 32),
}
