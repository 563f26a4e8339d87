"""AD8232 in its data sheet's cardiac monitor circuit: 0.5 to 40 Hz, two poles each, gain 1100."""

from math import exp, pi, sin

from boards.simulator.chips.coupling import Coupling
from boards.simulator.device import Device
from dsp.blocks.native import words

_SUPPLY = 3.3
_VOLTS_PER_NV = 1100e-9
_MICROAMPS = 170
# The low-pass filter's impulse response, oldest first, a millisecond apart.
_DECAY = 2 * pi * 40 / 2**0.5 / 1000
_RESPONSE = [exp(-_DECAY * ms) * sin(_DECAY * ms) for ms in range(35, -1, -1)]


class AD8232:
    def __init__(self, device: Device, name: str) -> None:
        self._device = device
        self._past = words(len(_RESPONSE))
        self._scale = _VOLTS_PER_NV / sum(_RESPONSE)
        self._poles = [Coupling(device.clock, 0.32), Coupling(device.clock, 0.32)]
        wiring = device.wiring[name]
        device.line(wiring["pin"]).volts = self._volts
        self._lead_off = [device.line(wiring[pin]) for pin in ("lo_plus", "lo_minus")]
        for line in self._lead_off:
            line.refresh = self._compare
        device.power.draw(name, _MICROAMPS)

    def _compare(self) -> None:
        """A loose lead is one electrode; taking the kit off is both."""
        self._lead_off[0].drive(not self._device.parts["electrodes"].on())
        self._lead_off[1].drive(not self._device.body.worn)

    def _volts(self) -> float:
        device, past = self._device, self._past
        if not device.parts["electrodes"].on():
            return _SUPPLY  # the detector's resistor pulls the open input up
        first_us = device.clock.us - 1000 * (len(past) - 1)
        device.body.signal("ecg").fill(past, len(past), first_us, 1000 << 8)
        volts = 0.0
        for i, weight in enumerate(_RESPONSE):
            volts += weight * past[i]
        volts *= self._scale
        for pole in self._poles:
            volts = pole.through(volts)
        return _SUPPLY / 2 + volts


def attach(device: Device, name: str) -> AD8232:
    return AD8232(device, name)
