"""MAX30102, the pulse sensor: its own clock, averaging, a 32-sample FIFO and LED current.

An average is taken as the light at the middle of its conversions. The die thermometer and the
interrupt pin are left out.
"""

from array import array

from boards.simulator.chips.registers import RegisterChip, Sampler
from boards.simulator.device import Device
from dsp.blocks.native import words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_ADDRESS = 0x57
_STATUS, _WR_PTR, _OVF, _RD_PTR, _DATA, _FIFO_CONFIG, _MODE, _SPO2 = 0, 4, 5, 6, 7, 8, 9, 10
_LED1_PA, _SLOTS_1_2, _SLOTS_3_4, _REV_ID, _PART_ID = 0x0C, 0x11, 0x12, 0xFE, 0xFF
_A_FULL, _PPG_RDY, _PWR_RDY = 0x80, 0x40, 0x01
_SHDN, _RESET, _ROLLOVER = 0x80, 0x40, 0x10
_RED, _INFRARED = 1, 2
_DEPTH = 32
_RATES_HZ = (50, 100, 200, 400, 800, 1000, 1600, 3200)
_PULSE_US = (69, 118, 215, 411)
# The highest rate setting at each pulse width, with one LED and with two (tables 12 and 11).
_TOP_RATE = ((7, 6, 6, 5), (6, 5, 4, 3))
_LED_STEP_UA = 200
_ON_UA, _OFF_UA = 600, 1
# A body's signal is what infrared of this strength gives, on the 4096 nA range.
_REFERENCE_PA = 0x1F
_RED_PERCENT = 80
_DARK = 300


class Max30102(RegisterChip):
    def __init__(self, device: Device, name: str, clock_error_ppm: float, swapped: bool) -> None:
        super().__init__(256)
        self._device = device
        self._name = name
        self._red = _INFRARED if swapped else _RED
        self._signal = device.body.signal(name)
        self._sampler = Sampler(clock_error_ppm)
        self._light = words(_DEPTH)
        self._fifo = bytearray(_DEPTH * 4 * 3)
        self._lost = 0
        self.power_on_reset()
        device.body.before_change(self.catch_up)

    def power_on_reset(self) -> None:
        self.registers = bytearray(256)
        self.registers[_STATUS] = _PWR_RDY
        self.registers[_REV_ID], self.registers[_PART_ID] = 0x03, 0x15
        self._count = self._byte = 0
        self._configure()

    def lost(self) -> int:
        self.catch_up()
        return self._lost

    def step(self) -> None:
        if self.pointer not in (_DATA, _PART_ID):
            self.pointer += 1

    def load(self, register: int) -> int:
        value = self.registers[register]
        if register == _STATUS:
            self.registers[_STATUS] = 0
        return self._pop_byte() if register == _DATA else value

    def store(self, register: int, value: int) -> None:
        registers = self.registers
        if register == _MODE and value & _RESET:
            self.power_on_reset()
        elif register in (_WR_PTR, _OVF, _RD_PTR):
            registers[register] = value % _DEPTH
            self._count = (registers[_WR_PTR] - registers[_RD_PTR]) % _DEPTH
            self._byte = 0
        elif _STATUS + 1 < register < _REV_ID and value != registers[register]:
            registers[register] = value
            if register in (_LED1_PA, _LED1_PA + 1):
                self._draw()
            elif register >= _FIFO_CONFIG:
                self._configure()

    def _configure(self) -> None:
        registers = self.registers
        self._leds = self._slots()
        self._sampler.stop()
        if self._leds:
            width = registers[_SPO2] & 3
            rate = min(registers[_SPO2] >> 2 & 7, _TOP_RATE[len(self._leds) > 1][width])
            registers[_SPO2] = registers[_SPO2] & 0x63 | rate << 2  # lowered silently
            averaged = 1 << min(registers[_FIFO_CONFIG] >> 5, 5)
            conversion_us = 1_000_000 // _RATES_HZ[rate]
            self._latency_us = ((averaged - 1) * conversion_us + _PULSE_US[width]) // 2
            first_us = self._device.clock.us + averaged * conversion_us
            self._sampler.start(first_us, _RATES_HZ[rate] / averaged)
        self._draw()

    def _slots(self) -> "Any":
        """The LED of each three bytes of a sample."""
        registers = self.registers
        mode = 0 if registers[_MODE] & _SHDN else registers[_MODE] & 7
        if mode != 7:
            return {2: (_RED,), 3: (_RED, _INFRARED)}.get(mode, ())
        slots = [registers[r] >> shift & 7 for r in (_SLOTS_1_2, _SLOTS_3_4) for shift in (0, 4)]
        return (slots + [0])[: (slots + [0]).index(0)]

    def _amplitude(self, led: int) -> int:
        return self.registers[_LED1_PA + led - 1] if led <= _INFRARED else 0

    def _draw(self) -> None:
        setting = self.registers[_SPO2]
        duty = _RATES_HZ[setting >> 2 & 7] * _PULSE_US[setting & 3] / 1e6
        leds_ua = sum(self._amplitude(led) for led in self._leds) * _LED_STEP_UA * duty
        asleep = self.registers[_MODE] & _SHDN
        self._device.power.draw(self._name, _OFF_UA if asleep else _ON_UA + leds_ua)

    def catch_up(self) -> None:
        sampler, registers = self._sampler, self.registers
        count = sampler.take(self._device.clock.us)
        if not count:
            return
        first_us = sampler.first_us - self._latency_us
        excess = max(0, self._count + count - _DEPTH)
        self._lost += excess
        registers[_OVF] = min(registers[_OVF] + excess, _DEPTH - 1)
        if not registers[_FIFO_CONFIG] & _ROLLOVER:
            count -= excess
        elif count > _DEPTH:
            first_us += (count - _DEPTH) * sampler.period_q8 >> 8
            registers[_WR_PTR] = (registers[_WR_PTR] + count) % _DEPTH
            count = _DEPTH
        self._convert(count, first_us)
        self._count = min(self._count + count, _DEPTH)
        registers[_WR_PTR] = (registers[_WR_PTR] + count) % _DEPTH
        registers[_RD_PTR] = (registers[_WR_PTR] - self._count) % _DEPTH
        almost_full = _DEPTH - self._count <= registers[_FIFO_CONFIG] & 15
        registers[_STATUS] |= _PPG_RDY | _A_FULL * almost_full

    def _convert(self, count: int, first_us: int) -> None:
        body, setting = self._device.body, self.registers[_SPO2]
        if self._name != "finger" and body.worn:
            gain_q16 = (self._amplitude(self._leds[-1]) << 16) // _REFERENCE_PA
            body.wrist().fill(self._light, count, first_us, self._sampler.period_q8, gain_q16)
        elif self._name == "finger" and body.touching:
            self._signal.fill(self._light, count, first_us, self._sampler.period_q8)
        else:
            for i in range(count):
                self._light[i] = _DARK
        mask = 0x3FFFF & -1 << 3 - (setting & 3)  # 15 to 18 bits, left-justified
        for slot in range(len(self._leds)):
            led = self._leds[slot]
            gain_q16 = (self._amplitude(led) << 17 >> (setting >> 5 & 3)) // _REFERENCE_PA
            if led == self._red:
                gain_q16 = gain_q16 * _RED_PERCENT // 100
            start = self.registers[_WR_PTR] * 4 + slot
            _digitise(self._light, count, gain_q16, mask, self._fifo, start)

    def _pop_byte(self) -> int:
        if not self._count:
            return 0
        registers = self.registers
        byte = self._fifo[registers[_RD_PTR] * 12 + self._byte]
        self._byte += 1
        if self._byte >= 3 * len(self._leds):
            self._byte = 0
            self._count -= 1
            registers[_RD_PTR] = (registers[_RD_PTR] + 1) % _DEPTH
            registers[_OVF] = 0
            registers[_STATUS] &= _PWR_RDY
        return byte


def _digitise(light: array, count: int, gain_q16: int, mask: int, fifo: bytearray, at: int) -> None:
    """Stores into one of the four slots of successive samples. Viper's words are too small."""
    for i in range(count):
        code = light[i] * gain_q16 >> 16
        if code > 0x3FFFF:
            code = 0x3FFFF
        code &= mask
        j = (at + 4 * i & 127) * 3
        fifo[j] = code >> 16
        fifo[j + 1] = code >> 8 & 0xFF
        fifo[j + 2] = code & 0xFF


def attach(
    device: Device, name: str, clock_error_ppm: float = 0, swapped: bool = False
) -> Max30102:
    """`name` is "finger" or "wrist". Some modules have their two LEDs `swapped`."""
    chip = Max30102(device, name, clock_error_ppm, swapped)
    device.add_i2c(device.sda_of(name), _ADDRESS, chip, name)
    return chip
