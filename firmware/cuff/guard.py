"""The conditions on which a squeezing cuff is vented, whatever the measurement wants."""

from micropython import const

from dsp.blocks.native import words
from dsp.cuff import MMHG, refusals

LONGEST_MS = const(120_000)
_HIGHEST = 280 * MMHG
_SILENT_MS = const(300)
_STUCK_MS = const(1000)  # a live sensor's last bits change from one sample to the next
_LOOK_MS = const(500)
_LOOKS = const(14)  # filling a large, loose cuff shows within these 7 s
_LEAST_RISE = 4 * MMHG  # over those looks: under a quarter of a steady inflation's
_DOUBTFUL_LOOKS = const(4)  # an arm that relaxes looks like a leak for less than these 2 s


class Guard:
    """`check` takes the time since the valve closed, and allocates nothing."""

    def __init__(self) -> None:
        self._earlier = words(_LOOKS)
        self.start()

    def start(self) -> None:
        self._heard_ms = self._changed_ms = 0
        self._pressure = 0
        self._looks = self._doubts = 0

    def check(self, elapsed_ms: int, pressure: int | None, pressed: bool) -> int:
        """Why to vent, or NONE. `pressure` is None if the sensor gave nothing."""
        if pressed:
            return refusals.STOPPED
        if elapsed_ms >= LONGEST_MS:
            return refusals.TIMEOUT
        if elapsed_ms - self._heard_ms > _SILENT_MS:
            return refusals.SENSOR_SILENT
        if pressure is None:
            return refusals.NONE
        self._heard_ms = elapsed_ms
        if pressure >= _HIGHEST:
            return refusals.OVERPRESSURE
        if pressure != self._pressure:
            self._pressure, self._changed_ms = pressure, elapsed_ms
        if elapsed_ms - self._changed_ms >= _STUCK_MS:
            return refusals.SENSOR_STUCK
        return refusals.LEAK if self._leaks(elapsed_ms, pressure) else refusals.NONE

    def _leaks(self, elapsed_ms: int, pressure: int) -> bool:
        if elapsed_ms >= self._looks * _LOOK_MS:
            slot = self._looks % _LOOKS
            rises = self._looks < _LOOKS or pressure - self._earlier[slot] >= _LEAST_RISE
            self._doubts = 0 if rises else self._doubts + 1
            self._earlier[slot] = pressure
            self._looks += 1
        return self._doubts >= _DOUBTFUL_LOOKS
