"""AT42QT1010, a capacitive pad. It is high while touched, but recalibrates after a minute of it."""

from boards.simulator.clock import NEVER, Alarm
from boards.simulator.device import Device

_RESPONSE_US = 80_000  # one burst of its low-power mode
_MAX_ON_US = 60_000_000
_LOW_POWER_UA = 34


class Pad:
    def __init__(self, device: Device, name: str, senses: str) -> None:
        self._device = device
        self._senses = senses
        self._touched = self._brushed = False
        self._leaving = Alarm(device.clock, self._left)
        self._line = device.line(device.wiring[name]["pin"])
        self._responding = Alarm(device.clock, self._respond)
        self._giving_up = Alarm(device.clock, lambda: self._line.drive(0))
        self._line.drive(0)
        device.power.draw(name + " pad", _LOW_POWER_UA)
        device.body.after_change(self._sense)

    def do_brush(self, seconds: float = 1) -> None:
        """A damp sleeve works the top pad, but neither the electrode nor the light sensor."""
        self._brushed = self._senses == "touching"
        self._leaving.set(self._device.clock.us + int(seconds * 1e6))
        self._sense()

    def _left(self) -> None:
        self._brushed = False
        self._sense()

    def _sense(self) -> None:
        touched = self._brushed or getattr(self._device.body, self._senses)
        if touched != self._touched:
            self._touched = touched
            self._responding.set(self._device.clock.us + _RESPONSE_US)

    def _respond(self) -> None:
        self._line.drive(self._touched)
        self._giving_up.set(self._device.clock.us + _MAX_ON_US if self._touched else NEVER)


def attach(device: Device, name: str, senses: str) -> Pad:
    """`senses` is what of the body it feels: "worn" or "touching"."""
    return Pad(device, name, senses)
