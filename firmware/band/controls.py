"""Reads the pads and the button, counts the seconds, and follows a call for help or a fall."""

import time

from micropython import const

from band import events
from band.core import Band, next_tick
from band.ui import EMERGENCY, ORDINARY, views
from band.wearer.inputs import LONG, SHORT, Button, Contact

_TICK_MS = const(200)  # shorter than a deliberate press; each tick wakes the processor
_QUICK_TICK_MS = const(50)  # while an answer is awaited
_HANG_MS = const(20_000)
_FINGER_MS = const(150)  # two ticks in a row
_SAME_CALL_S = const(30)
_CALLING_S = const(30)
_HOME_S = const(5)
_FALL_REMINDER_S = const(2)


class Controls:
    def __init__(self, band: Band) -> None:
        self._band = band
        hardware = band.hardware
        self._pins = {
            part: hardware.input(part, pull_up=part == "button")
            for part in ("button", "worn", "touch", "usb")
            if hardware.has(part)
        }
        self._button = Button()
        self._finger = Contact(_FINGER_MS, _FINGER_MS)
        self._fraction_ms = 0
        self._called_s = -_SAME_CALL_S
        self._call: int | None = None  # the alert that the wearer waits to hear about
        self._calling_s = 0
        self._fall_left_s = 0
        band.on(events.ALERT, self._on_alert)

    async def run(self) -> None:
        band = self._band
        before_ms = time.ticks_ms()
        while True:
            now_ms = time.ticks_ms()
            band.system.alive("controls", _HANG_MS)
            self._step(time.ticks_diff(now_ms, before_ms), now_ms)
            before_ms = now_ms
            quick = band.fall.left_ms or band.ui.asking
            await next_tick(_QUICK_TICK_MS if quick else _TICK_MS)

    def _step(self, elapsed_ms: int, now_ms: int) -> None:
        band, pins = self._band, self._pins
        band.ui.step(elapsed_ms)
        press = self._button.step("button" in pins and not pins["button"](), elapsed_ms)
        if press == LONG:
            self._call_for_help()
        elif press == SHORT:
            self._short_press()
        if "worn" in pins and band.wear.sense(bool(pins["worn"]()), band.on_skin, elapsed_ms):
            self._wear_changed()
        touch = band.touch if "touch" in pins else None
        if touch and self._finger.sense(bool(pins["touch"]()), touch.connected, elapsed_ms):
            touch.finger(self._finger.state)
        band.fall.step(elapsed_ms)
        self._count_down()
        self._fraction_ms += elapsed_ms
        if self._fraction_ms >= 1000:
            band.now_s += self._fraction_ms // 1000
            self._fraction_ms %= 1000
            self._each_second(now_ms)

    def _each_second(self, now_ms: int) -> None:
        band = self._band
        # Light sleep would drop the USB connection. A bench kit has no battery to spare.
        band.system.stay_awake("usb", "usb" not in self._pins or bool(self._pins["usb"]()))
        if self._call is not None:
            self._follow_call(self._call)
        band.emit(events.SECOND, now_ms)

    def _follow_call(self, seq: int) -> None:
        band = self._band
        if not band.link.pending(seq):
            self._call = None
            band.ui.show(EMERGENCY, 15, views.notice, "CALLED", "The nurses have your call")
            band.ui.vibrate()
        elif band.now_s - self._calling_s in (_CALLING_S - 1, _CALLING_S):
            band.ui.show(EMERGENCY, 300, views.notice, "NO SIGNAL", "Still trying: shout for help")

    def _wear_changed(self) -> None:
        band = self._band
        if band.wear.ever:
            band.alert("band_on" if band.worn else "band_off")
        band.emit(events.WORN, band.worn)

    def _call_for_help(self) -> None:
        band = self._band
        band.fall.confirm()
        if band.now_s - self._called_s >= _SAME_CALL_S:
            self._called_s = band.now_s
            band.alert("help")
        band.ui.vibrate(3, loud=True)

    def _short_press(self) -> None:
        band = self._band
        if band.fall.left_ms:
            band.fall.cancel()
        elif band.ui.press():
            return
        elif band.touch and "touch" not in self._pins:
            band.touch.finger(not band.touch.present)
        elif not (band.touch and band.touch.measuring):
            self._show_home()
            band.emit(events.PRESS)

    def _on_alert(self, kind: str, state: str, seq: int) -> None:
        ui = self._band.ui
        if kind == "help" or state == "confirmed":
            self._call, self._calling_s = seq, self._band.now_s
            ui.show(EMERGENCY, _CALLING_S, views.notice, "CALLING", "Trying to reach the nurses")
        elif state == "cancelled":
            ui.show(EMERGENCY, 3, views.notice, "OK", "Call cancelled")
        elif kind == "battery_low" and state == "raised":
            ui.notice("BATTERY", "Low: please charge the band", 10)
            ui.vibrate()

    def _count_down(self) -> None:
        left_s = (self._band.fall.left_ms + 999) // 1000
        if left_s and left_s != self._fall_left_s:
            self._band.ui.show(EMERGENCY, 2, views.fall, left_s)
            if left_s % _FALL_REMINDER_S == 0:
                self._band.ui.vibrate(2, loud=True)
        self._fall_left_s = left_s

    def _show_home(self) -> None:
        band = self._band
        percent = band.vitals.battery_percent
        heading = "" if percent is None else f"Battery {percent}%"
        hr = ((band.vitals.hr_x10 or 0) + 5) // 10
        band.ui.show(ORDINARY, _HOME_S, views.pulse, hr, heading, self._warning())

    def _warning(self) -> str:
        band = self._band
        if band.system.safe_mode:
            return "Safe mode"
        if band.faults.failed:
            return "Sensor fault"
        if band.link.problem:
            return "No connection"
        if not band.settings.calibration:
            return "Not calibrated"
        return "Calibration old" if band.settings.calibration_old(band.link.time_s()) else ""
