"""Timed events, waiting for the slower of the two signals to catch up."""

import micropython
from micropython import const

from dsp.blocks.native import ptr32, words

_OLDEST = const(0)  # words of the header, before the events
_COUNT = const(1)
_CAPACITY = const(2)
_WIDTH = const(3)
_HEADER = const(4)


class Events:
    """A queue of times in order, each with `values` numbers from 0 up. When full, the oldest go."""

    def __init__(self, capacity: int, values: int = 3) -> None:
        self._words = words(_HEADER + (1 + values) * capacity)
        self._words[_CAPACITY], self._words[_WIDTH] = capacity, 1 + values
        self.event = words(4)  # the one last taken or found: its time, then its values

    def clear(self) -> None:
        self._words[_COUNT] = 0

    def __len__(self) -> int:
        return self._words[_COUNT]

    def push(self, t_us: int, a: int = 0, b: int = 0, c: int = 0) -> None:
        _push(self._words, t_us, a, b, c)

    def take(self, before_us: int) -> bool:
        """Moves the oldest to `event`, if it came before that time."""
        return _take(self._words, before_us, self.event)

    def find(self, from_us: int, span_us: int) -> bool:
        """Copies the first within a span of time to `event`, if there is one."""
        return _find(self._words, from_us, span_us, self.event)


@micropython.viper
def _push(queue: ptr32, t_us: int, a: int, b: int, c: int):
    slot = queue[_OLDEST] + queue[_COUNT]
    if slot >= queue[_CAPACITY]:
        slot -= queue[_CAPACITY]
    if queue[_COUNT] < queue[_CAPACITY]:
        queue[_COUNT] += 1
    else:
        queue[_OLDEST] = (slot + 1) % queue[_CAPACITY]
    width = queue[_WIDTH]
    at = _HEADER + width * slot
    queue[at] = t_us
    if width > 1:
        queue[at + 1] = a
    if width > 2:
        queue[at + 2] = b
    if width > 3:
        queue[at + 3] = c


@micropython.viper
def _take(queue: ptr32, before_us: int, event: ptr32) -> bool:
    at = _HEADER + queue[_WIDTH] * queue[_OLDEST]
    if queue[_COUNT] == 0 or (queue[at] - before_us) & 0x20000000 == 0:
        return False
    for i in range(queue[_WIDTH]):
        event[i] = queue[at + i]
    queue[_OLDEST] = (queue[_OLDEST] + 1) % queue[_CAPACITY]
    queue[_COUNT] -= 1
    return True


@micropython.viper
def _find(queue: ptr32, from_us: int, span_us: int, event: ptr32) -> bool:
    for index in range(queue[_COUNT]):
        at = _HEADER + queue[_WIDTH] * ((queue[_OLDEST] + index) % queue[_CAPACITY])
        if (queue[at] - from_us) & 0x3FFFFFFF <= span_us:
            for i in range(queue[_WIDTH]):
                event[i] = queue[at + i]
            return True
    return False
