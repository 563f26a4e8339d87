"""Puts samples that come at any times onto an even grid, by straight lines between them."""

from array import array

import micropython
from micropython import const

from dsp.blocks.native import SIGN, clear, ptr32, words
from dsp.blocks.timing import MISSING, TICK_MASK, later

# Words of the state.
_WRITTEN = const(0)
_DUE_US = const(1)  # the time of the next slot
_LAST_US = const(2)
_LAST = const(3)
_GAPS = const(4)
_PERIOD_US = const(5)
_BRIDGE_US = const(6)
_CAPACITY = const(7)


class Grid:
    """A slot is MISSING if its two samples lie over `bridge_us` apart, or it was read too late.

    A timer's callback may `put` while a task reads. It runs for 24 days at 500 Hz from `start`.
    """

    def __init__(self, rate_hz: int, bridge_us: int, capacity: int) -> None:
        self.period_us = 1_000_000 // rate_hz
        self._slots = words(capacity)
        self._state = array("i", [0, 0, 0, 0, 0, self.period_us, bridge_us, capacity])
        self._one = words(1)
        self.start(0)

    def start(self, first_us: int) -> None:
        clear(self._state, _PERIOD_US)
        self._state[_DUE_US] = self.next_us = first_us & TICK_MASK  # of the next slot to be read
        self._state[_LAST] = MISSING
        self._taken = 0

    @property
    def lost(self) -> bool:
        """Whether there has been a gap since the first sample."""
        return self._state[_GAPS] > 0

    @property
    def waiting(self) -> int:
        """Slots that can be read; negative after some were given up."""
        return self._state[_WRITTEN] - self._taken

    def put(self, samples: array, count: int, first_us: int, period_q8: int) -> None:
        """Takes what `Meter.feed_ecg` takes."""
        _put(samples, count, first_us & TICK_MASK, period_q8, self._slots, self._state)

    def put_one(self, value: int, t_us: int) -> None:
        self._one[0] = value
        self.put(self._one, 1, t_us, 0)

    def read(self, out: array, count: int) -> None:
        """The next `count` slots. Those that nothing has reached yet are given up as MISSING."""
        _read(self._slots, self._taken, count, out, self._state)
        self._taken += count
        self.next_us = later(self.next_us, count * self.period_us)


@micropython.viper
def _put(samples: ptr32, count: int, first_us: int, period_q8: int, slots: ptr32, state: ptr32):
    sign = int(SIGN)
    missing = int(MISSING)
    for i in range(count):
        x = (samples[i] ^ sign) - sign
        if x == missing:
            continue
        t_us = (first_us + i * (period_q8 >> 8) + (i * (period_q8 & 255) >> 8)) & 0x3FFFFFFF
        last = (state[_LAST] ^ sign) - sign
        span_us = ((t_us - state[_LAST_US] + 0x20000000) & 0x3FFFFFFF) - 0x20000000
        if last != missing and span_us <= 0:
            continue
        past_us = ((t_us - state[_DUE_US] + 0x20000000) & 0x3FFFFFFF) - 0x20000000
        while past_us >= 0:
            value = x
            if last == missing:
                value = x if past_us <= state[_BRIDGE_US] else missing
            elif span_us <= state[_BRIDGE_US]:
                value += (last - x) * ((past_us << 10) // span_us) >> 10
            elif past_us:
                value = missing
                state[_GAPS] = 1
            slots[state[_WRITTEN] % state[_CAPACITY]] = value
            state[_WRITTEN] += 1
            state[_DUE_US] = (state[_DUE_US] + state[_PERIOD_US]) & 0x3FFFFFFF
            past_us -= state[_PERIOD_US]
        state[_LAST] = x
        state[_LAST_US] = t_us


@micropython.viper
def _read(slots: ptr32, taken: int, count: int, out: ptr32, state: ptr32):
    sign = int(SIGN)
    for i in range(count):
        waiting = state[_WRITTEN] - taken - i
        if waiting > 0 and waiting <= state[_CAPACITY]:
            out[i] = (slots[(taken + i) % state[_CAPACITY]] ^ sign) - sign
        else:
            out[i] = int(MISSING)
            state[_GAPS] = 1
