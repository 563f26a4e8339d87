"""The bench kit with a BMD101.

Its packets carry no number and no time, and its clock is its own. So the processor's clock counts
them: when the newest sample is a whole period overdue, one was lost, and its place stays empty.
"""

import time

from micropython import const

from band.kits.bench import Bench
from drivers import bmd101
from dsp.blocks.grid import Grid
from dsp.blocks.timing import elapsed, later

TYPE_CHECKING = False
if TYPE_CHECKING:
    from hardware import Hardware

_NOMINAL_Q8 = const(500_000)  # 1/512 s
_PERIOD_US = const(1953)
_SENDING_US = const(1389)  # one packet on the wire
_WAITING_US = const(190)  # how long, on average, the last byte has been there
_SLACK_US = const(700)  # an error this near a whole period is a lost packet
_BUSY_US = const(4400)  # the status packet holds up the samples behind it
_BUSY_READS = const(3)
_PLACEABLE = const(3)  # lost packets in one read of five
_MEMORY = const(128)  # reads over which the chip's clock is averaged
_SILENT_US = const(1_000_000)


class _Ecg:
    tick_hz = 100

    def __init__(self, hardware: "Hardware") -> None:
        self._chip = bmd101.BMD101(hardware.uart("ecg", bmd101.BAUD, bmd101.BUFFER))
        self._period_q8 = _NOMINAL_Q8
        self.failed = False

    @property
    def lead_off(self) -> bool:
        return not self._chip.contact

    def probe(self) -> None:
        self._chip.start()
        time.sleep_ms(20)
        if not self._chip.read():
            raise OSError("no packets at 57600 baud")

    def start(self) -> None:
        self._chip.start()
        self._heard_us = time.ticks_us()
        self._reads = self._busy = self._early = 0
        self.failed = self._astray = False

    def sample(self, grid: Grid) -> None:
        chip = self._chip
        now_us = time.ticks_us()
        count = chip.read()
        if not count:
            self.failed |= elapsed(self._heard_us, now_us) > _SILENT_US
            return
        self._heard_us = now_us
        self._busy = _BUSY_READS if chip.other or chip.partial > bmd101.PACKET else self._busy
        # When the newest sample was taken, if the chip's next packet is the one on the wire.
        since_us = _PERIOD_US - _SENDING_US + chip.partial * bmd101.BYTE_US if chip.partial else 0
        seen_us = later(now_us, -since_us - _SENDING_US - _WAITING_US)
        if not self._reads:
            self._newest_q8 = 0
            self._newest_us = later(seen_us, -count * _PERIOD_US)
        late_us = elapsed(self._newest_us, seen_us) - (count * self._period_q8 >> 8)
        lost = max(0, late_us + _SLACK_US - (_BUSY_US if self._busy else 0)) // _PERIOD_US
        # After a long loss, samples are dropped until the count and the clock agree again.
        self._astray = lost > _PLACEABLE or (self._astray and bool(lost or self._busy))
        if self._astray:
            self._advance(lost + count)
        else:
            self._place(grid, count, lost)
        if self._busy:
            self._busy -= 1
        else:
            self._follow(elapsed(self._newest_us, seen_us), count + lost)
        self._reads = max(self._reads, 1)

    def _place(self, grid: Grid, count: int, lost: int) -> None:
        """Leaves a place empty at each spoilt packet, and the rest at the last of them."""
        chip, last = self._chip, count // 2  # a packet that is wholly missing leaves no trace
        for n in range(count + 1 if lost else 0):
            if chip.damage[n]:
                last = n
        for n in range(count + 1):
            if lost and (chip.damage[n] or n == last):
                skipped = lost if n == last else 1
                self._advance(skipped)
                lost -= skipped
            if n < count:
                self._advance(1)
                grid.put_one(chip.samples[n], self._newest_us)

    def _advance(self, periods: int) -> None:
        fraction_q8 = self._newest_q8 + periods * (self._period_q8 & 255)
        self._newest_q8 = fraction_q8 & 255
        whole_us = periods * (self._period_q8 >> 8) + (fraction_q8 >> 8)
        self._newest_us = later(self._newest_us, whole_us)

    def _follow(self, error_us: int, periods: int) -> None:
        """A straight line through the reads so far, fitted as they come."""
        if error_us < _SLACK_US - _PERIOD_US:
            # Once, this task was held up between clock and UART. Twice, a place too many was left.
            self._early += 1
            if self._early > 1:
                self._newest_us = later(self._newest_us, error_us)
            return
        self._early = 0
        reads = self._reads = min(self._reads + 1, _MEMORY)
        self._newest_us = later(self._newest_us, (8 * error_us + reads + 4) // (2 * reads + 8))
        share = (reads + 4) * (reads + 5) * periods
        offset_q8 = self._period_q8 - _NOMINAL_Q8 + (3072 * error_us + share) // (2 * share)
        limit_q8 = _NOMINAL_Q8 >> 5
        self._period_q8 = _NOMINAL_Q8 + max(-limit_q8, min(limit_q8, offset_q8))


class FrontEnd(Bench):
    def __init__(self, hardware: "Hardware") -> None:
        super().__init__(hardware, _Ecg(hardware) if hardware.has("ecg") else None)
