"""Faults that show in the raw ECG: clipping, a flat line and hum."""

from array import array

import micropython
from micropython import const

from dsp import refusals
from dsp.blocks.channel import CEILING, FLOOR
from dsp.blocks.native import ptr32
from dsp.blocks.timing import samples_in

_RAIL = const(512)  # counts from either end of the range
_FLAT = const(16)  # counts from the lowest to the highest sample of a chunk: 6 microvolts
# A living signal does not spend this much of a second exactly at its extreme, nor this long at a
# stretch within 1/64 of it. Less only blunts the tip of R, which does not move it.
_RESTING_MS = const(56)


class EcgHealth:
    """An amplifier's rail may lie anywhere, so it is known by the signal resting there twice."""

    def __init__(self, rate_hz: int) -> None:
        self._resting = samples_in(_RESTING_MS, rate_hz)
        self.reset()

    def reset(self) -> None:
        self._low = self._high = 0  # the last chunk's extremes

    def check(self, line: array, start: int, low: int, high: int, hum: int) -> int:
        """What is wrong with the chunk at `line[start:]`, given its extremes and hum's height."""
        swing = high - low
        near = swing >> 6
        clipped = high > CEILING - _RAIL or low < FLOOR + _RAIL
        if near >= 4 and not clipped:
            same_low, same_high = abs(low - self._low) <= near, abs(high - self._high) <= near
            clipped = (same_low and _rests(line, start, len(line), low, swing, self._resting)) or (
                same_high and _rests(line, start, len(line), high, swing, self._resting)
            )
        self._low, self._high = low, high
        if clipped:
            return refusals.ECG_CLIPPED
        if swing < _FLAT:
            return refusals.ECG_FLAT
        return refusals.ECG_MAINS if 3 * hum > swing else refusals.NONE


@micropython.viper
def _rests(line: ptr32, start: int, stop: int, level: int, swing: int, samples: int) -> bool:
    """Whether the signal stays at a level that is not its baseline. Looks at every other sample."""
    near = swing >> 6
    exact = 0
    run = 0
    total = 0
    for i in range(start, stop, 2):
        away = line[i] - level
        away ^= away >> 31
        total += away
        if away > near:
            run = 0
        else:
            run += 2
            if away == 0:
                exact += 2
            if run >= samples:
                exact = samples
    return exact >= samples and 8 * total > swing * (stop - start)
