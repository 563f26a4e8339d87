"""The pulse rate from the wrist, all the time that the band is worn."""

from micropython import const

from band import events
from band.alerts import Limit
from band.core import Band
from band.monitors.sensor import WornSensor
from band.sampling.light import Light
from dsp.pulse.rate import PulseRate

TYPE_CHECKING = False
if TYPE_CHECKING:
    from band.touch.measurement import Reading

_RATE_HZ = const(25)
_AVERAGE = const(2)
_POLL_MS = const(800)  # the FIFO holds 1280
_WINDOW_S = const(20)  # ten beats at the slowest rate
_MOST_MOVING_POLLS = const(5)  # of a window's 25
_SKIN_COUNTS = const(4000)  # open air reflects a few hundred
_MARGIN_X10 = const(50)
_HOLD_S = const(30)  # three windows in a row


class Wrist(WornSensor):
    def __init__(self, band: Band) -> None:
        super().__init__(band, "wrist", _POLL_MS)
        self._light = Light(band.hardware, "wrist", _RATE_HZ, _AVERAGE)
        self._rate = PulseRate(_RATE_HZ)
        self._limits = [Limit(band.alert, k, _MARGIN_X10, _HOLD_S) for k in ("hr_low", "hr_high")]
        band.on_skin = False
        band.on(events.READING, self._on_reading)
        band.on(events.NEW_WEARER, self._forget)

    def _start(self) -> None:
        self._light.switch_on()
        self._rate.reset()
        self._begin_window()

    def _stop(self) -> None:
        self._forget()
        self._light.chip.stop()

    def _clear_values(self, dead: bool) -> None:
        self._band.on_skin = dead  # a dead sensor is no proof that the band is off
        self._band.vitals.hr_x10 = None

    def _poll(self) -> None:
        band, light = self._band, self._light
        light.poll()
        light.deliver(self._rate.feed)
        if light.newest:
            band.faults.worked("wrist", band.now_s)
            band.on_skin = light.reflection() > _SKIN_COUNTS
        self._moving_polls += band.moving
        if band.now_s < self._window_end_s:
            return
        hr_x10 = self._rate.take_x10()
        trusted = hr_x10 and band.on_skin and self._moving_polls <= _MOST_MOVING_POLLS
        band.vitals.hr_x10 = hr_x10 if trusted else None
        self._begin_window()
        if trusted:
            band.emit(events.PULSE_RATE, hr_x10)
            for limit in self._limits:
                limit.step(hr_x10, 10 * band.settings[limit.kind], band.now_s)

    def _begin_window(self) -> None:
        self._window_end_s = self._band.now_s + _WINDOW_S
        self._moving_polls = 0

    def _forget(self) -> None:
        for limit in self._limits:
            limit.reset()

    def _on_reading(self, reading: "Reading") -> None:
        if reading.hr_x10:
            for limit in self._limits:
                limit.judge(reading.hr_x10, 10 * self._band.settings[limit.kind])
