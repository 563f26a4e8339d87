"""Follows the heart's rate through a series of spectra, by the Viterbi algorithm.

Scores are in sixteenths of a bit. A path gains the logarithm of each amplitude that it passes, and
pays for each change of rate.
"""

from array import array

import micropython
from micropython import const

from dsp._wrist.spectrum import BIN_BPM, BINS, FIRST_BPM
from dsp.blocks.native import clear, ptr8, ptr32, words

STEPS = const(10)  # in a window

_REACH = const(4)  # bins that a rate can move in a step
_JUMP = const(240)  # the price of any larger change
_BELOW = const(8)  # bins that would lie under the first, FIRST_BPM / BIN_BPM
_AROUND = const(8)
_BREATHING = const(5)  # a peak under 39 a minute proves no pulse


class Tracker:
    """`prominence` is the amplitude at the newest rate over its surroundings', in 1/16."""

    def __init__(self) -> None:
        self._behind = bytearray(STEPS * BINS)  # for each step, how far each bin trails the best
        self._scores = words(BINS)
        self._row = self._best = 0
        self.prominence = 0

    def reset(self) -> None:
        for k in range(BINS):
            self._behind[self._row + k] = 0
        clear(self._scores, BINS)

    def vote(self, interval_q4: int) -> None:
        """Favours the rate of two like pulses, this many 1/16 samples at 25 Hz apart."""
        _vote(self._scores, interval_q4)

    def step(self, amplitudes: array) -> None:
        before, self._row = self._row, (self._row + BINS) % (STEPS * BINS)
        _weigh(self._scores, amplitudes, sum(amplitudes) // BINS + 1)
        best = _advance(self._scores, self._behind, before, self._row)
        self._best = best
        around = amplitudes[max(0, best - _AROUND) : best + _AROUND + 1]
        self.prominence = 16 * len(around) * amplitudes[best] // (sum(around) + 1)
        if best < _BREATHING:
            self.prominence = 0

    def rate_x10(self) -> int:
        """The mean rate along the best path through the last `STEPS` steps."""
        k, row, total = self._best, self._row, 0
        for _ in range(STEPS):
            total += k
            row = (row - BINS) % (STEPS * BINS)
            k = _source(self._behind, row, k) & 255
        return 10 * FIRST_BPM + 10 * BIN_BPM * total // STEPS

    def lead(self) -> int:
        """How far the best path is ahead of any that ends at a clearly different rate."""
        behind, row, best = self._behind, self._row, self._best
        return min(behind[row + k] for k in range(BINS) if abs(k - best) > _REACH)


@micropython.viper
def _vote(scores: ptr32, interval_q4: int):
    for k in range(int(BINS)):
        off = (int(FIRST_BPM) + int(BIN_BPM) * k) * interval_q4 - 24000
        off = 3600 - (off ^ (off >> 31))  # within 15 %
        if off > 0:
            scores[k] += off * interval_q4 // 60000


@micropython.viper
def _weigh(scores: ptr32, amplitudes: ptr32, mean: int):
    for k in range(int(BINS)):
        x = amplitudes[k]
        if 2 * k + _BELOW < int(BINS):  # a pulse has a second harmonic
            harmonic = amplitudes[2 * k + _BELOW]
            if harmonic > x:
                harmonic = x
            x += harmonic >> 2
        x = (x << 6) // mean + 19  # the floor lets a path cross a hole in the spectrum
        while x >= 32:
            x >>= 1
            scores[k] += 16
        scores[k] += x


@micropython.viper
def _source(behind: ptr8, row: int, k: int) -> int:
    """The cheapest way to bin `k` from a row: its cost times 256, plus the bin it comes from."""
    bins = int(BINS)
    cheapest = 1 << 20
    j = k - _REACH
    while j <= k + _REACH:
        if j >= 0 and j < bins:
            far = j - k
            far = (far ^ (far >> 31)) - (far >> 31)
            way = (behind[row + j] + (far * (3 * far + 7) >> 1)) << 8 | j
            if way < cheapest:
                cheapest = way
        j += 1
    if cheapest >> 8 > _JUMP:
        j = 0
        while behind[row + j]:
            j += 1
        return _JUMP << 8 | j
    return cheapest


@micropython.viper
def _advance(scores: ptr32, behind_bytes: object, before: int, row: int) -> int:
    """Extends the paths by the scores, which it uses up. Returns the best bin."""
    behind = ptr8(behind_bytes)
    best = 0
    for k in range(int(BINS)):
        scores[k] += _JUMP - (int(_source(behind_bytes, before, k)) >> 8)
        if scores[k] > scores[best]:
            best = k
    top = scores[best]
    for k in range(int(BINS)):
        gap = top - scores[k]
        if gap > 255:
            gap = 255
        behind[row + k] = gap
        scores[k] = 0
    return best
