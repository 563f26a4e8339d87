"""SSD1306, the 128 by 64 display: commands, addressing modes, and the picture that a wearer sees.

The panel is taken to be mounted as usual: upright when columns and rows are both remapped.
"""

import binascii

import micropython

from boards.simulator.clock import Alarm
from boards.simulator.device import Device
from dsp.blocks.native import ptr8

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_ADDRESS = 0x3C
_WIDTH, _PAGES = 128, 8
_CONTINUATION, _IS_DATA = 0x80, 0x40
_HORIZONTAL, _VERTICAL, _PAGED = range(3)
_ADDRESSING, _COLUMNS, _PAGE_RANGE, _CONTRAST, _CHARGE_PUMP = 0x20, 0x21, 0x22, 0x81, 0x8D
_REMAP, _ALL_ON, _INVERSE, _DISPLAY, _SCAN = 0xA0, 0xA4, 0xA6, 0xAE, 0xC0
_ARGUMENTS = {_COLUMNS: 2, _PAGE_RANGE: 2, 0x26: 6, 0x27: 6, 0x29: 5, 0x2A: 5, 0xA3: 2}
_ONE_ARGUMENT = b"\x20\x81\x8d\xa8\xad\xd3\xd5\xd9\xda\xdb"
# A 0.96-inch module on its charge pump: asleep, dark, and with every pixel at full contrast.
_ASLEEP_UA, _DARK_UA, _ALL_LIT_UA = 10, 600, 30_000
_SETTLED_US = 60_000  # a picture counts as drawn once the bus has been quiet for this long


class Ssd1306:
    def __init__(self, device: Device, name: str, live: bool) -> None:
        self._device = device
        self._name = name
        self._live = live
        self._shown: dict = {}
        self._settling = Alarm(device.clock, self._settled)
        self._ram = bytearray(_WIDTH * _PAGES)
        self.power_on_reset()

    def power_on_reset(self) -> None:
        self._switches = {_REMAP: 0, _ALL_ON: 0, _INVERSE: 0, _DISPLAY: 0, _SCAN: 0}
        self._settings = {
            _ADDRESSING: [_PAGED],
            _COLUMNS: [0, _WIDTH - 1],
            _PAGE_RANGE: [0, _PAGES - 1],
            _CONTRAST: [0x7F],
            _CHARGE_PUMP: [0x10],
        }
        self._column = self._page = 0
        self._command: list = []
        self._settled()

    def write(self, data: "Any") -> None:
        i = 0
        while i < len(data):
            control = data[i]
            end = min(i + 2, len(data)) if control & _CONTINUATION else len(data)
            take = self._take_data if control & _IS_DATA else self._take_command
            for j in range(i + 1, end):
                take(data[j])
            i = end
        self._settling.set(self._device.clock.us + _SETTLED_US)

    def read(self, buffer: "Any") -> None:
        for i in range(len(buffer)):
            buffer[i] = 0 if self._switches[_DISPLAY] else 0x40

    def do_screen(self) -> None:
        self._device.emit("screen", **self._picture())

    def _is_lit(self) -> bool:
        return bool(self._switches[_DISPLAY] and self._settings[_CHARGE_PUMP][0] & 4)

    def _picture(self) -> dict:
        switches = self._switches
        pages = b"\xff" * len(self._ram) if switches[_ALL_ON] else bytes(self._ram)
        return {
            "on": self._is_lit(),
            "pages": binascii.b2a_base64(pages).decode().strip() if self._is_lit() else "",
            "inverse": bool(switches[_INVERSE]),
            "mirrored": not switches[_REMAP],
            "flipped": not switches[_SCAN],
        }

    def _settled(self) -> None:
        share = _ones(self._ram, len(self._ram)) / (8 * len(self._ram))
        share = 1 if self._switches[_ALL_ON] else abs(self._switches[_INVERSE] - share)
        lit_ua = _DARK_UA + _ALL_LIT_UA * share * (self._settings[_CONTRAST][0] + 1) / 256
        self._device.power.draw(self._name, lit_ua if self._is_lit() else _ASLEEP_UA)
        if self._live and (picture := self._picture()) != self._shown:
            self._shown = picture
            self.do_screen()

    def _take_command(self, byte: int) -> None:
        self._command.append(byte)
        code, *arguments = self._command
        if len(arguments) < _ARGUMENTS.get(code, int(bytes([code]) in _ONE_ARGUMENT)):
            return
        self._command.clear()
        if arguments:
            self._settings[code] = arguments
            if code == _COLUMNS:
                self._column = arguments[0] % _WIDTH
            elif code == _PAGE_RANGE:
                self._page = arguments[0] % _PAGES
        elif code & 0xF0 == _SCAN:
            self._switches[_SCAN] = code >> 3 & 1
        elif code & ~1 in self._switches:
            self._switches[code & ~1] = code & 1
        elif self._settings[_ADDRESSING][0] == _PAGED:
            self._point(code)

    def _point(self, code: int) -> None:
        """The commands that move the pointer in page addressing mode."""
        if code < 0x10:
            self._column = self._column & 0x70 | code
        elif code < 0x20:
            self._column = (code & 7) << 4 | self._column & 0x0F
        elif code & 0xF8 == 0xB0:
            self._page = code & 7

    def _take_data(self, byte: int) -> None:
        self._ram[self._page * _WIDTH + self._column] = byte
        mode = self._settings[_ADDRESSING][0]
        if mode == _VERTICAL:
            if self._next_page():
                self._next_column()
        elif self._next_column() and mode == _HORIZONTAL:
            self._next_page()

    def _next_column(self) -> bool:
        first, last = self._settings[_COLUMNS]
        wraps = self._column == last
        self._column = (first if wraps else self._column + 1) % _WIDTH
        return wraps

    def _next_page(self) -> bool:
        first, last = self._settings[_PAGE_RANGE]
        wraps = self._page == last
        self._page = (first if wraps else self._page + 1) % _PAGES
        return wraps


@micropython.viper
def _ones(data: ptr8, count: int) -> int:
    total = 0
    for i in range(count):
        byte = data[i]
        while byte:
            byte &= byte - 1
            total += 1
    return total


def attach(device: Device, name: str, live: bool = False) -> Ssd1306:
    """A `live` display emits every new picture without being asked."""
    chip = Ssd1306(device, name, live)
    device.add_i2c(device.sda_of(name), _ADDRESS, chip, name)
    return chip
