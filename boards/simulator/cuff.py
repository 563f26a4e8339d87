"""The cuff unit's air: a pump, a valve that is open when unpowered, and a cuff on an arm."""

import math

from boards.simulator.arm import Arm
from boards.simulator.clock import Alarm
from boards.simulator.device import Device

# Round figures for a small diaphragm pump and an adult cuff. They come from no data sheet.
_PUMP_MMHG_S = 20.0  # at full duty, into a tight cuff with no pressure in it
_STALL_DUTY = 0.12
_STALL_MMHG = 500
_SLACK_MMHG = 15  # a cuff takes more air until it lies tight
_VENT_PER_S = 1.2
_SEEPAGE_PER_S = 0.001
_EMPTY_MMHG = 15
_STEP_US = 20_000
_WATCH_US = 100_000


class Cuff:
    """Emits "valve" when that moves, and "empty" with the peak once a squeeze is over."""

    def __init__(self, device: Device, size: float, wearer: str) -> None:
        self._device = device
        self._size = size
        self._wearer = wearer
        self._pump = device.line(device.wiring["pump"]["pin"])
        self._valve = device.line(device.wiring["valve"]["pin"])
        self._arm = Arm()
        self._mmhg = self._peak_mmhg = self._duty = self._leak_per_s = 0.0
        self._closed = self._jammed = False
        self._open_share = 1.0
        self._us = 0
        self._watch = Alarm(device.clock, self._advance)
        self._pump.watch(self._follow_pins)
        self._valve.watch(self._follow_pins)

    def mmhg(self) -> float:
        self._advance()
        arm = self._arm
        if self._wearer:
            body = self._device.world.devices[self._wearer].body
            arm.sys, arm.dia, arm.hr = body.sys, body.dia, body.hr
        return self._mmhg + arm.effect(self._us / 1e6, self._mmhg)

    def do_wrap(self, wearer: str) -> None:
        """Puts the cuff on whoever wears the device of that name."""
        if wearer not in self._device.world.devices:
            raise ValueError("there is no device called " + wearer)
        self._wearer = wearer

    def do_arm(self, sys: float, dia: float, rate: float = 72, pulse_mmhg: float = 2) -> None:
        if not (0 < dia < sys and rate > 0):
            raise ValueError("give a rate, and a sys above the dia")
        self._wearer, self._arm = "", Arm(sys, dia, rate, pulse_mmhg)

    def do_extrasystole(self) -> None:
        self._arm.extrasystole()

    def do_tense(self, seconds: float = 2, mmhg: float = 8) -> None:
        self._arm.move(self._device.clock.us / 1e6, seconds, mmhg)

    def do_leak(self, per_s: float = 0.5) -> None:
        """That share of the pressure escapes each second."""
        self._advance()
        self._leak_per_s = per_s

    def do_block_valve(self, share: float = 1) -> None:
        """That share of the open valve's flow is lost."""
        if not 0 <= share <= 1:
            raise ValueError("the share is from 0 to 1")
        self._advance()
        self._open_share = 1 - share

    def do_jam_pump(self) -> None:
        """Its transistor fails, and it runs flat out."""
        self._jammed = True
        self._follow_pins()

    def _follow_pins(self) -> None:
        self._advance()
        self._duty = 1 if self._jammed else self._pump.duty / 65535
        if self._closed != bool(self._valve.level):
            self._closed = not self._closed
            self._device.emit("valve", closed=self._closed, mmhg=self._mmhg)
        self._advance()

    def _advance(self) -> None:
        now_us = self._device.clock.us
        if not self._duty and self._mmhg < 0.01:
            self._us = now_us
            return
        while self._us < now_us:
            step_us = min(_STEP_US, now_us - self._us)
            self._mmhg = max(0, self._mmhg + self._change_per_s() * step_us / 1e6)
            self._peak_mmhg = max(self._peak_mmhg, self._mmhg)
            self._us += step_us
        if not self._closed and self._peak_mmhg > _EMPTY_MMHG > self._mmhg:
            self._device.emit("empty", peak_mmhg=self._peak_mmhg, pumping=bool(self._duty))
            self._peak_mmhg = 0
        self._watch.set(now_us + _WATCH_US)

    def _change_per_s(self) -> float:
        mmhg = self._mmhg
        drive = max(0, self._duty - _STALL_DUTY) / (1 - _STALL_DUTY)
        inflow = _PUMP_MMHG_S * drive * (1 - mmhg / _STALL_MMHG) / self._size
        vent = 0 if self._closed else _VENT_PER_S * self._open_share
        outflow = _SEEPAGE_PER_S + self._leak_per_s + vent
        return inflow / (1 + 2 * math.exp(-mmhg / _SLACK_MMHG)) - outflow * mmhg


def attach(device: Device, name: str, size: float = 1, wearer: str = "") -> Cuff:
    """`size` is the cuff's volume over an adult's."""
    return Cuff(device, size, wearer)
