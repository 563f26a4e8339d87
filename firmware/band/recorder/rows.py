"""Turns the two timed streams into the rows of a table: `time_ms,ecg,ppg` at 500 Hz."""

import time

import micropython
from micropython import const

from dsp.blocks.grid import Grid
from dsp.blocks.native import SIGN, ptr8, ptr32, words
from dsp.blocks.timing import MISSING

RATE_HZ = const(500)
ROW_BYTES = const(23)  # at most: three numbers of six digits, a sign, and what separates them

_VERSION = const(1)
_AT_ONCE = const(16)
_CAPACITY = const(600)  # 1.2 s
_PATIENCE = const(150)  # rows that one channel waits for the other
_ECG_BRIDGE_US = const(3000)
_PULSE_BRIDGE_US = const(15_000)
_MICROVOLTS_Q10 = const(391)  # in one count
_EPOCH_2000_S = 946_684_800


class Rows:
    """Feed `ecg` and `pulse`. A sample that was lost leaves its cell empty."""

    def __init__(self, kit: str) -> None:
        self._kit = kit
        self._in_microvolts = kit != "bmd101"  # whose gain is not published
        self.ecg = Grid(RATE_HZ, _ECG_BRIDGE_US, _CAPACITY)
        self.pulse = Grid(RATE_HZ, _PULSE_BRIDGE_US, _CAPACITY)
        self._ecg, self._pulse = words(_AT_ONCE), words(_AT_ONCE)
        self._cells = words(3 * _AT_ONCE)
        self._text = bytearray(_AT_ONCE * ROW_BYTES)
        self.left = 0

    def start(self, now_us: int, seconds: int, unix_s: int | None) -> bytes:
        """Returns the title and the header."""
        self.ecg.start(now_us)
        self.pulse.start(now_us)
        self._done = 0
        self.left = seconds * RATE_HZ
        title = f"# Pulseband recording; format {_VERSION}; parts {self._kit}; start {_iso(unix_s)}"
        ecg = "ecg_uv" if self._in_microvolts else "ecg"
        return f"{title}\ntime_ms,{ecg},ppg\n".encode()

    def take(self) -> memoryview:
        """Some whole rows; none when it has caught up."""
        ecg, pulse = self.ecg.waiting, self.pulse.waiting
        count = min(max(min(ecg, pulse), max(ecg, pulse) - _PATIENCE, 0), _AT_ONCE, self.left)
        self.ecg.read(self._ecg, count)
        self.pulse.read(self._pulse, count)
        cells = self._cells
        for i in range(count):
            value = self._ecg[i]
            if self._in_microvolts and value != MISSING:
                value = value * _MICROVOLTS_Q10 + 512 >> 10
            cells[3 * i] = (self._done + i) * (1000 // RATE_HZ)
            cells[3 * i + 1] = value
            cells[3 * i + 2] = self._pulse[i]
        self._done += count
        self.left -= count
        return memoryview(self._text)[: _print_cells(cells, 3 * count, self._text)]


def _iso(unix_s: int | None) -> str:
    if unix_s is None:
        return "unknown"
    since_s = unix_s - (_EPOCH_2000_S if time.gmtime(0)[0] == 2000 else 0)
    return "{:04}-{:02}-{:02}T{:02}:{:02}:{:02}Z".format(*time.gmtime(since_s)[:6])


@micropython.viper
def _print_cells(cells: ptr32, count: int, text: ptr8) -> int:
    sign = int(SIGN)
    at = 0
    for i in range(count):
        x = (cells[i] ^ sign) - sign
        if x != int(MISSING):
            if x < 0:
                text[at] = 45  # "-"
                at += 1
                x = 0 - x
            power = 1
            while power * 10 <= x:
                power *= 10
            while power:
                text[at] = 48 + x // power % 10
                at += 1
                power //= 10
        text[at] = 10 if i % 3 == 2 else 44  # a line's end, or a comma
        at += 1
    return at
