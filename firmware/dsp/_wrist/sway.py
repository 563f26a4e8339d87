"""How much the wrist moves, and at which rates."""

from array import array

import micropython
from micropython import const

from dsp._wrist.spectrum import BIN_BPM, BINS, CLIP, FIRST_BPM, LENGTH, Spectrum
from dsp.blocks.native import SIGN, clear, ptr16, ptr32, words

STILL_MG = const(20)  # of the sharpened signal; a sensor's noise gives about 2
_FLOOR = const(134_000)  # a steady swing of 250 mg, over the clip: less is only partly believed
_BUSY_MG = const(60)  # in more movement than this,
_BUSY_BPM = const(60)  # a slower wave is more often the arm's than the heart's

# The words of the state: a sum for each axis, and then these.
_GATHERED = const(3)
_PHASE = const(4)
_NEXT = const(5)


class Sway:
    """Keeps 8 s of acceleration at 12.5 Hz. `size_mg` is that of the liveliest axis."""

    def __init__(self, rate_hz: int) -> None:
        self._rate_hz = rate_hz
        self._means = array("H", range(3 * LENGTH))  # mg, plus 32768
        self._state = words(6)
        self._power = words(BINS)
        self._fed = self._running = False
        self.size_mg = 0

    @property
    def still(self) -> bool:
        return self.size_mg < STILL_MG

    def feed(self, samples: array, count: int) -> None:
        """Takes `count` triples of x, y and z, in mg."""
        if count and not self._running:
            self._running = True
            for i in range(3 * LENGTH):
                self._means[i] = max(-32000, min(samples[i % 3], 32000)) + 32768
        self._fed = True
        _gather(samples, 3 * count, self._state, self._means, 2 * self._rate_hz)

    def measure(self, spectrum: Spectrum) -> None:
        """Looks at the last 8 s. Without samples since the last look, the wrist is still."""
        self._running &= self._fed
        self._fed = False
        self.size_mg = 0
        clear(self._power, BINS)
        if self._running:
            for axis in range(3):
                self.size_mg = max(self.size_mg, self._load(axis, spectrum))
        if not self.still:
            for axis in range(3):
                self._load(axis, spectrum)
                spectrum.add(self._power, self.size_mg)

    def mask(self, power: array) -> None:
        """Turns the light's power into amplitudes, lowered wherever the wrist swings."""
        floor = (_FLOOR // (CLIP * max(self.size_mg, STILL_MG))) ** 2
        _mask(power, self._power, (sum(self._power) // BINS + floor) // 96 + 1)
        if self.size_mg > _BUSY_MG:
            for k in range((_BUSY_BPM - FIRST_BPM) // BIN_BPM):
                power[k] = power[k] * (FIRST_BPM + BIN_BPM * k) ** 2 // _BUSY_BPM**2

    def _load(self, axis: int, spectrum: Spectrum) -> int:
        _changes(self._means, self._state[_NEXT] + axis, spectrum.line)
        return spectrum.sharpen()


@micropython.viper
def _gather(samples: ptr32, count: int, state: ptr32, means: ptr16, period: int):
    sign = int(SIGN)
    for i in range(count):
        axis = i % 3
        x = (samples[i] ^ sign) - sign
        if x > 32000:
            x = 32000
        if x < -32000:
            x = -32000
        state[axis] += x + 32768
        if axis == 2:
            state[_GATHERED] += 1
            state[_PHASE] += 25
            while state[_PHASE] >= period:
                state[_PHASE] -= period
                for axis in range(3):
                    means[state[_NEXT] + axis] = state[axis] // state[_GATHERED]
                state[_NEXT] = (state[_NEXT] + 3) % (3 * int(LENGTH))
                if state[_PHASE] < period:
                    state[0] = state[1] = state[2] = state[_GATHERED] = 0


@micropython.viper
def _changes(means: ptr16, at: int, line: ptr32):
    length = int(LENGTH)
    before = means[at]
    for i in range(length):
        line[i] = means[at] - before
        before = means[at]
        at += 3
        if at >= 3 * length:
            at -= 3 * length


@micropython.viper
def _mask(power: ptr32, sway: ptr32, unit: int):
    root = 1
    for k in range(int(BINS)):
        square = (power[k] << 4) // (16 + sway[k] // unit) + 1
        nearer = root + square // root >> 1  # Newton's method, from the bin before
        root = nearer + 1
        while nearer < root:
            root = nearer
            nearer = root + square // root >> 1
        power[k] = root - 1
