"""NeuroSky BMD101: an ECG front end that sends ThinkGear packets over a UART, unasked.

A packet is two sync bytes, the payload's length, the payload, and the payload's inverted sum.
The payload is rows: a code, a length if the code is 0x80 or more, and the value.
"""

from array import array

import machine
from micropython import const

BAUD = const(57_600)
RATE_HZ = const(512)
BUFFER = const(1024)  # a quarter of a second
BYTE_US = const(174)
PACKET = const(8)  # the bytes that carry one sample

_SYNC = const(0xAA)
_LONGEST = const(32)  # the format allows 169, but this chip sends 4 or 18
_QUALITY = const(0x02)  # once a second: 0 with the electrodes off, 200 with them on
_RAW = const(0x80)
_EXTENDED = const(0x55)


class BMD101:
    """After `read`: `samples`; `damage[n]`, set if bytes were spoilt just before sample `n`;
    `partial`, the bytes so far of the next packet; and `other`, whether a longer one may have come.
    """

    def __init__(self, uart: machine.UART) -> None:
        self._uart = uart
        self._fresh = bytearray(BUFFER)
        self._bytes = bytearray(BUFFER + _LONGEST + 4)
        self.samples = array("h", range(len(self._bytes) // PACKET))
        self.damage = bytearray(len(self.samples) + 1)
        self.start()

    def start(self) -> None:
        """Drops what came while nobody was reading."""
        for _ in range(3):
            self._uart.readinto(self._fresh)
        self.partial = self._count = self._spoilt = 0
        self.contact = True
        self.other = False

    def read(self) -> int:
        """Parses what has arrived, and returns the number of samples. It never waits."""
        data, fresh, at = self._bytes, self._fresh, 0
        end = self.partial
        for i in range(self._uart.readinto(fresh) or 0):
            data[end] = fresh[i]
            end += 1
        self._count = self.damage[0] = 0
        self.other = False
        while at < end:
            size = self._packet(at, end)
            if not size:
                break
            self._spoilt = self._spoilt + 1 if size < 0 else 0
            if size < 0:
                self.damage[self._count] = 1
                self.other |= self._spoilt > PACKET  # a spoilt one holds up the samples too
            at += max(size, 1)  # a cut packet may hold the next one's start
        self.partial = end - at
        for i in range(self.partial):
            data[i] = data[at + i]
        return self._count

    def _packet(self, at: int, end: int) -> int:
        """The size of the packet at `at`; 0 if it is not all here yet, and -1 if it is none."""
        data = self._bytes
        if data[at] != _SYNC or (at + 1 < end and data[at + 1] != _SYNC):
            return -1
        if at + 2 >= end:
            return 0
        length = data[at + 2]
        if not 0 < length <= _LONGEST:
            return -1
        last = at + 3 + length
        if last >= end:
            return 0
        total = 0
        for i in range(at + 3, last + 1):
            total += data[i]
        if total & 0xFF != 0xFF:
            return -1
        self.other |= length + 4 > PACKET
        self._rows(at + 3, last)
        return length + 4

    def _rows(self, at: int, end: int) -> None:
        data = self._bytes
        while at + 1 < end and data[at] != _EXTENDED:
            code = data[at]
            if code == _QUALITY:
                self.contact = data[at + 1] > 0
            elif code == _RAW and data[at + 1] == 2 and at + 3 < end:
                self.samples[self._count] = ((data[at + 2] << 8 | data[at + 3]) ^ 0x8000) - 0x8000
                self._count += 1
                self.damage[self._count] = 0
                return  # a packet has one sample at most
            at += 2 + (data[at + 1] if code >= _RAW else 0)
