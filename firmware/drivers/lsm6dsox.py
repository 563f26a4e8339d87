"""The LSM6DSOX's accelerometer on I2C, read through its FIFO. Names follow the data sheet."""

from array import array

from machine import I2C
from micropython import const

from drivers.registers import Registers

_ADDRESS = const(0x6A)
_FIFO_CTRL3 = const(0x09)
_FIFO_CTRL4 = const(0x0A)
_WHO_AM_I = const(0x0F)
_CTRL1_XL = const(0x10)
_CTRL3_C = const(0x12)
_CTRL6_C = const(0x15)
_CTRL9_XL = const(0x18)
_FIFO_STATUS1 = const(0x3A)
_FIFO_DATA_OUT_TAG = const(0x78)  # a burst rolls over from 0x7E to here

_ID = const(0x6C)
_SW_RESET = const(0x01)
_BDU_IF_INC = const(0x44)
_LOW_POWER = const(0x10)  # XL_HM_MODE
_I3C_DISABLE = const(0xE2)  # with the register's other bits at their defaults
_RATE_52_HZ = const(3)  # ODR_XL and BDR_XL
_RANGE_8_G = const(3 << 2)  # 0.244 mg a count, which is 250 / 1024
_BYPASS = const(0)
_CONTINUOUS = const(6)
_FIFO_OVR_IA = const(0x40)
_TAG_ACCELEROMETER = const(2)
_WORD_BYTES = const(7)

RATE_HZ = const(52)
MOST_PER_READ = const(32)  # 5 ms on the bus


class LSM6DSOX:
    """Samples that a broken transfer loses are given as copies of the next one, so that the rest
    keep their times. `lost` counts them, and is the caller's to clear.
    """

    def __init__(self, i2c: I2C) -> None:
        self._registers = Registers(i2c, _ADDRESS)
        self._status = bytearray(2)
        self._data = memoryview(bytearray(_WORD_BYTES * MOST_PER_READ))
        self.lost = self._owed = 0

    def probe(self) -> None:
        if self._registers.read(_WHO_AM_I) != _ID:
            raise OSError("not an LSM6DSOX")

    def start(self) -> None:
        registers = self._registers
        self.probe()
        self._owed = 0
        registers.reset(_CTRL3_C, _SW_RESET)
        registers.write(_CTRL3_C, _BDU_IF_INC)
        registers.write(_CTRL9_XL, _I3C_DISABLE)
        registers.write(_CTRL6_C, _LOW_POWER)
        registers.write(_FIFO_CTRL3, _RATE_52_HZ)
        registers.write(_FIFO_CTRL4, _CONTINUOUS)
        registers.write(_CTRL1_XL, _RATE_52_HZ << 4 | _RANGE_8_G)

    def stop(self) -> None:
        self._registers.write(_CTRL1_XL, 0)

    def read(self, out: array) -> int:
        """Moves samples into `out` as x, y, z in mg. Returns how many triples, -1 on overflow."""
        data, registers = self._data, self._registers
        waiting = self._waiting()
        if self._status[1] & _FIFO_OVR_IA:
            registers.write(_FIFO_CTRL4, _BYPASS)  # empties the FIFO
            registers.write(_FIFO_CTRL4, _CONTINUOUS)
            return -1
        if not waiting:
            return 0
        first = _WORD_BYTES * self._owed
        size = min(first + _WORD_BYTES * waiting, len(data))
        try:
            registers.read_into(_FIFO_DATA_OUT_TAG, data[first:size], True)
        except OSError:
            lost = max(waiting - self._waiting(), 0)
            self.lost += lost
            self._owed = min(self._owed + lost, MOST_PER_READ - 1)
            return 0
        self._owed = 0
        for at in range(first - 1, -1, -1):
            data[at] = data[at + _WORD_BYTES]
        filled = 0
        for word in range(0, size, _WORD_BYTES):
            if data[word] >> 3 == _TAG_ACCELEROMETER:
                for low in range(word + 1, word + _WORD_BYTES, 2):
                    counts = ((data[low] | data[low + 1] << 8) ^ 0x8000) - 0x8000
                    out[filled] = counts * 250 + 512 >> 10
                    filled += 1
        return filled // 3

    def _waiting(self) -> int:
        status = self._status
        self._registers.read_into(_FIFO_STATUS1, status)
        return status[0] | (status[1] & 3) << 8
