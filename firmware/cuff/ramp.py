"""Sets the pump's duty for a steady rise, whatever the size of the cuff."""

from micropython import const

from dsp.blocks.native import words
from dsp.cuff import MMHG

_RISE_PER_S = 5 * MMHG // 2  # eight pulses in the narrowest envelope, at 40 a minute
_FILLED = 12 * MMHG
_SETTLED_BY = 35 * MMHG  # below any envelope, so the duty may still change quickly
_FILL_DUTY = const(39_000)  # of 65,535
_FIRST_DUTY = const(23_000)
_LEAST_DUTY = const(8_000)
_MOST_DUTY = const(65_535)
_STEP_MS = const(500)
_STEPS = const(4)  # the rise is measured over 2 s, or the pump would answer each pulse
_GENTLENESS = const(12)  # no rise at all adds this fraction to the duty, each step


class Ramp:
    def __init__(self) -> None:
        self._means = words(_STEPS)
        self.start()

    def start(self) -> None:
        self.duty = _FILL_DUTY
        self.filling = True  # the slack is taken up at speed
        self._steps = self._total = self._count = 0
        self._next_ms = 0

    def follow(self, elapsed_ms: int, pressure: int) -> None:
        if self.filling:
            if pressure >= _FILLED:
                self.filling, self.duty, self._next_ms = False, _FIRST_DUTY, elapsed_ms + _STEP_MS
            return
        self._total += pressure
        self._count += 1
        if elapsed_ms >= self._next_ms:
            self._adjust(self._total // self._count)
            self._total = self._count = 0
            self._next_ms += _STEP_MS

    def _adjust(self, mean: int) -> None:
        steps = min(self._steps, _STEPS)
        if steps:
            rise = mean - self._means[(self._steps - steps) % _STEPS]
            short = _RISE_PER_S - rise * 1000 // (steps * _STEP_MS)
            short = max(-_RISE_PER_S, min(_RISE_PER_S, short))  # a movement must not unsettle it
            gentleness = _GENTLENESS if mean > _SETTLED_BY else _GENTLENESS // 2
            duty = self.duty + self.duty * short // (_RISE_PER_S * gentleness)
            self.duty = max(_LEAST_DUTY, min(_MOST_DUTY, duty))
        self._means[self._steps % _STEPS] = mean
        self._steps += 1
