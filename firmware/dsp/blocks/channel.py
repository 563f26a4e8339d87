"""What the ECG's and the pulse's paths share: even chunks, true times, and a record of faults."""

from array import array

import micropython
from micropython import const

from dsp import refusals
from dsp.blocks.native import SIGN, clear, ptr32, words
from dsp.blocks.timing import MISSING, elapsed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_KEPT = const(32)  # chunks whose faults are remembered: half a minute
_PADDING = const(2)
_JUMP_US = const(50_000)  # a caller's clock that moves by more than this has skipped samples
_TICK_MASK = const(0x3FFFFFFF)

# Inside a channel every sample is positive, which spares viper the work of extending signs.
FLOOR = const(1 << 20)  # what the lowest count becomes
CEILING = const(FLOOR + (1 << 18) - 1)

_FILLED = const(0)  # words of the state
_LOST = const(1)
_LAST = const(2)
_FRACTION = const(3)
_PERIOD = const(4)
_NEXT = const(5)
_FIRST = const(6)
_STARTED = const(7)
_LOWEST = const(8)
_HIGHEST = const(9)
_BOTTOM = const(10)
_SIZE = const(11)
_AT = const(12)


class Channel:
    """Regroups blocks into chunks of about a second, so that no result depends on the block size.

    A chunk is the last `size` samples of `line`, after `kept` for the filters' own use. Counts are
    limited to 18 bits from `bottom` up, and a lost one repeats the one before it. After each
    chunk `on_chunk` is called, and every event before `settled_us` has been queued.
    """

    def __init__(self, size: int, kept: int, bottom: int, on_chunk: "Callable[[], None]") -> None:
        self.size = size
        self.line = words(kept + size)
        self._on_chunk = on_chunk
        self._state = array("i", [0] * _BOTTOM + [bottom, size, kept])
        self._faults = bytearray(_KEPT)
        self.reset()

    def reset(self) -> None:
        self.settled_us = -1
        self.chunks = 0  # since the start, up to _KEPT
        self._end_us = -1
        self._newest = self._untaken = 0
        self._since_gap = _KEPT
        clear(self._state, _BOTTOM)
        self._state[_LAST] = FLOOR - self._state[_BOTTOM]

    def first_us(self) -> int:
        """The time of the first sample; -1 before there is one."""
        return self._state[_FIRST] if self._state[_STARTED] else -1

    def next_us(self) -> int:
        """When the next sample is due."""
        return self._state[_NEXT]

    def feed(self, samples: array, count: int, first_us: int, period_q8: int) -> None:
        state, at = self._state, 0
        while at < count:
            at = _admit(samples, at, count, first_us, period_q8, self.line, state)
            if state[_FILLED] == self.size:
                self._process()
                self._on_chunk()

    def flush(self) -> None:
        """Pushes the stream's end through the filters, with some chunks of its last sample."""
        state = self._state
        self._end_us = state[_NEXT]
        last = array("i", [state[_LAST] - FLOOR + state[_BOTTOM]] * 16)
        for _ in range(_PADDING):
            while state[_FILLED] < self.size:
                _admit(last, 0, 16, state[_NEXT], state[_PERIOD], self.line, state)
            self._process()

    def time_us(self, back_q4: int) -> int:
        """The time `back_q4` sixteenths of a sample before the chunk now filling began."""
        return _time_us(self._state, back_q4)

    def is_real(self, t_us: int) -> bool:
        """Whether a recent time lies within the stream, and not in the filters' run-in or out."""
        if self.chunks < _KEPT and elapsed(self._state[_FIRST], t_us) < 0:
            return False
        return self._end_us < 0 or elapsed(t_us, self._end_us) > 0

    def lost_between(self, from_us: int, to_us: int) -> bool:
        if self._since_gap == _KEPT:
            return False
        for age in range(self._age(to_us, 0), min(self.chunks, self._age(from_us, 0) + 1)):
            if self.fault(age) == refusals.SAMPLES_LOST:
                return True
        return False

    def fault(self, age: int) -> int:
        """What was wrong with a recent chunk, as a refusal. The newest has age 0."""
        return self._faults[(self._newest - age) % _KEPT]

    def count_faults(self, until_us: int, counts: array) -> int:
        """Adds the chunks before `until_us` to `counts` by refusal, once each; returns how many."""
        left = self._age(until_us, 1)
        if self._end_us >= 0:
            left = max(left, self._age(self._end_us, 1))
        untaken, self._untaken = self._untaken, min(left, self._untaken)
        for age in range(left, untaken):
            counts[self._faults[(self._newest - age) % _KEPT]] += 1
        return untaken - self._untaken

    def _age(self, t_us: int, halves: int) -> int:
        """The chunks since a time: whole ones, or with `halves` 1, to the nearest."""
        chunk_us = self.size * (self._state[_PERIOD] >> 8) or 1
        return max(0, (elapsed(t_us, self.time_us(0)) + halves * (chunk_us >> 1)) // chunk_us)

    def _process(self) -> None:
        state = self._state
        lost = state[_LOST]
        state[_FILLED] = state[_LOST] = 0
        fault = self._filter(state[_LOWEST], state[_HIGHEST])
        self._newest = newest = (self._newest + 1) % _KEPT
        if lost:
            fault, self._since_gap = refusals.SAMPLES_LOST, 0
        elif self._since_gap < _KEPT:
            self._since_gap += 1
        self._faults[newest] = fault
        if self._untaken < _KEPT:
            self._untaken += 1
        if self.chunks < _KEPT:
            self.chunks += 1
        self._detect()

    def _filter(self, lowest: int, highest: int) -> int:
        """Takes in a chunk with these extremes, and returns what is wrong with it."""
        return refusals.NONE

    def _detect(self) -> None:
        """Queues the events that can now be decided."""


@micropython.viper
def _admit(
    samples: ptr32, at: int, stop: int, first_us: int, period_q8: int, line: ptr32, state: ptr32
) -> int:
    """Takes samples from `at` until `stop` or a full chunk, and returns where it got to.

    It follows the caller's clock, but not its rounding, which depends on the block size.
    """
    if at == 0:
        first_us &= _TICK_MASK
        if not state[_STARTED]:
            state[_STARTED] = 1
            state[_FIRST] = first_us
            state[_NEXT] = first_us
        error_us = (first_us - state[_NEXT] + _JUMP_US) & _TICK_MASK
        if error_us < _JUMP_US - 1 or error_us > _JUMP_US + 1:
            state[_NEXT] = first_us
            state[_FRACTION] = 0
            if error_us > 2 * _JUMP_US:
                state[_LOST] = 1
        state[_PERIOD] = period_q8
    filled = state[_FILLED]
    count = state[_SIZE] - filled
    if count > stop - at:
        count = stop - at
    fraction = state[_FRACTION] + count * (period_q8 & 255)
    state[_FRACTION] = fraction & 255
    state[_NEXT] = (state[_NEXT] + count * (period_q8 >> 8) + (fraction >> 8)) & _TICK_MASK
    state[_FILLED] = filled + count
    if filled == 0:
        state[_LOWEST] = CEILING
        state[_HIGHEST] = FLOOR

    sign = int(SIGN)
    lift = FLOOR - ((state[_BOTTOM] ^ sign) - sign) - sign
    lowest = state[_LOWEST]
    highest = state[_HIGHEST]
    x = state[_LAST]
    to = state[_AT] + filled
    stop = at + count
    while at < stop:
        x = (samples[at] ^ sign) + lift
        if x > highest or x < lowest:
            if x > CEILING:
                x = CEILING
            elif x - lift - sign == int(MISSING):
                state[_LOST] = 1
                x = state[_LAST]
                if to > state[_AT] + filled:
                    x = line[to - 1]
            elif x < FLOOR:
                x = FLOOR
            if x > highest:
                highest = x
            if x < lowest:
                lowest = x
        line[to] = x
        to += 1
        at += 1
    state[_LAST] = x
    state[_LOWEST] = lowest
    state[_HIGHEST] = highest
    return stop


@micropython.viper
def _time_us(state: ptr32, back_q4: int) -> int:
    period = state[_PERIOD]
    back_q4 += state[_FILLED] << 4
    ago_us = (back_q4 * (period >> 8) + (back_q4 * (period & 255) >> 8)) >> 4
    return (state[_NEXT] - ago_us) & _TICK_MASK
