"""Mains hum removal that leaves complexes and pacemaker spikes untouched."""

from array import array

import micropython
from micropython import const

from dsp.blocks.native import SIGN, clear, ptr32, words

_BANDWIDTH_HZ = const(3)  # follows a mains that is 0.5 Hz off, and settles in a third of a second
_LEAST_LIMIT = const(48)  # counts; it grows with the hum
_FIRST_LIMIT = const(256)


class HumCanceller:
    """Subtracts two oscillators, at 50 and 60 Hz, that follow the hum.

    They are steered by a limited error, so a sharp wave cannot set them ringing as it would a
    notch filter. It works in place, and moves a sample by less than 2**19.
    """

    def __init__(self, rate_hz: int) -> None:
        gain = 6434 * _BANDWIDTH_HZ // rate_hz  # pi * bandwidth / rate, in Q11
        self._tuning = array("i", [_twice_cosine(50, rate_hz), _twice_cosine(60, rate_hz), gain])
        self._state = words(6)
        self.reset(0)

    def reset(self, first_sample: int) -> None:
        clear(self._state, 6)
        self._state[4] = self._state[5] = first_sample
        self._limit = _FIRST_LIMIT
        self.height = 0  # of the hum, to within a quarter

    def process(self, line: array, start: int, stop: int) -> None:
        self.height = _cancel(line, start, stop, self._limit, self._state, self._tuning)
        self._limit = _LEAST_LIMIT + (self.height >> 1)


def _twice_cosine(hz: int, rate_hz: int) -> int:
    """2 cos(2 pi hz / rate) in Q11, by its series. Runs once, so it may use long integers."""
    one = 1 << 28
    angle = 1_686_629_713 * hz // rate_hz  # 2 pi in Q28
    cosine = one
    for term in range(20, 0, -2):
        cosine = one - (cosine * angle * angle >> 56) // (term * (term - 1))
    return (cosine + (1 << 15)) >> 16


@micropython.viper
def _cancel(line: ptr32, i: int, stop: int, limit: int, state: ptr32, tuning: ptr32) -> int:
    sign = int(SIGN)
    tune_50 = (tuning[0] ^ sign) - sign
    tune_60 = (tuning[1] ^ sign) - sign
    gain = tuning[2]
    a1 = (state[0] ^ sign) - sign  # the last two values of each oscillator, and of the output
    a2 = (state[1] ^ sign) - sign
    b1 = (state[2] ^ sign) - sign
    b2 = (state[3] ^ sign) - sign
    e1 = (state[4] ^ sign) - sign
    e2 = (state[5] ^ sign) - sign
    floor = 0 - limit
    while i < stop:
        a = tune_50 * a1
        b = tune_60 * b1
        e = (line[i] ^ sign) - sign - ((a + b) >> 11) + a2 + b2
        line[i] = e
        steer = e - e2
        if steer > limit:
            steer = limit
        elif steer < floor:
            steer = floor
        steer = steer * gain + 1024
        a = ((a + steer) >> 11) - a2
        a2 = a1
        a1 = a
        b = ((b + steer) >> 11) - b2
        b2 = b1
        b1 = b
        e2 = e1
        e1 = e
        i += 1
    state[0] = a1
    state[1] = a2
    state[2] = b1
    state[3] = b2
    state[4] = e1
    state[5] = e2
    height = 0
    for _ in range(10):  # half a cycle or more, running free
        a = (tune_50 * a1 >> 11) - a2
        a2 = a1
        a1 = a
        b = (tune_60 * b1 >> 11) - b2
        b2 = b1
        b1 = b
        a += b
        a ^= a >> 31
        if a > height:
            height = a
    return height
