"""Packs a signal into 20-byte notifications, which is what the default MTU carries.

A packet is its kind and stream (1), its first sample's number (3), and eight 16-bit samples on an
exact grid. A lost packet shows as a jump in the numbers, and a lost sample as GAP.
"""

import struct
from array import array

from micropython import const

from dsp.blocks.timing import MISSING, elapsed, later
from link.codec import GAP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

ECG = const(0)
PULSE = const(1)
BEAT_PRESSURE = const(2)

_SAMPLES = const(8)
_HEAD_BYTES = const(4)
_DROPPED_BITS = const(2)  # 18-bit counts become 16-bit samples


class Wave:
    """Each sample sent is the mean of those taken in its slot. `zero` is the signal's middle."""

    def __init__(self, kind: int, rate_hz: int, zero: int, send: "Callable") -> None:
        self._kind = kind
        self._step_us = 1_000_000 // rate_hz
        self._zero = zero
        self._send = send
        self._packet = bytearray(_HEAD_BYTES + 2 * _SAMPLES)

    def start(self, stream: int, origin_us: int) -> None:
        self._packet[0] = (stream << 2 | self._kind) & 0xFF
        self._slot_end_us = later(origin_us, self._step_us)
        self._slot = self._total = self._count = 0
        self._last = GAP
        self._spoilt = False

    def feed(self, samples: array, count: int, first_us: int, period_q8: int) -> None:
        for i in range(count):
            at_us = later(first_us, i * (period_q8 >> 4) >> 4)
            while elapsed(self._slot_end_us, at_us) >= 0:
                self._close_slot()
            if samples[i] == MISSING:
                self._spoilt = True
            elif elapsed(at_us, self._slot_end_us) <= self._step_us:
                self._total += samples[i] - self._zero
                self._count += 1

    def _close_slot(self) -> None:
        if self._spoilt:
            value = self._last = GAP
        elif self._count:
            mean = self._total // self._count >> _DROPPED_BITS
            value = self._last = max(GAP + 1, min(mean, -GAP - 1))
        else:  # a chip with a slow clock skips one slot now and then; two are a gap
            value, self._last = self._last, GAP
        place = self._slot % _SAMPLES
        struct.pack_into("<h", self._packet, _HEAD_BYTES + 2 * place, value)
        if place == _SAMPLES - 1:
            first = self._slot - place
            struct.pack_into("<HB", self._packet, 1, first & 0xFFFF, first >> 16)
            self._send(self._packet)
        self._slot += 1
        self._slot_end_us = later(self._slot_end_us, self._step_us)
        self._total = self._count = 0
        self._spoilt = False
