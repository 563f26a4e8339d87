"""Reads the pads and the button for the wearer's state machine, and shows what that is doing."""

import time

from micropython import const

from band import events
from band.core import Band, next_tick
from band.ui import EMERGENCY, ORDINARY, views
from band.wearer._machine import CALLING, NO_SIGNAL
from band.wearer.inputs import Contact

_TICK_MS = const(200)  # shorter than a deliberate press; each tick wakes the processor
_QUICK_TICK_MS = const(50)  # while an answer is awaited
_HANG_MS = const(20_000)
_FINGER_MS = const(150)  # two ticks in a row
_HOME_S = const(5)
_REMINDER_S = const(2)
_CALL_SCREENS = (  # by the state of the call: seconds, title and line
    (35, "CALLING", "Trying to reach the nurses"),
    (300, "NO SIGNAL", "Still trying: shout for help"),
    (15, "CALLED", "The nurses have your call"),
)


class Controls:
    def __init__(self, band: Band) -> None:
        self._band = band
        hardware = band.hardware
        self._pins = {
            part: hardware.input(part, pull_up=part == "button")
            for part in ("button", "worn", "touch", "usb")
            if hardware.has(part)
        }
        self._finger = Contact(_FINGER_MS, _FINGER_MS)
        self._fraction_ms = 0
        self._worn = True
        # What the wearer was last shown.
        self._call = self._calls = self._fall_left_s = 0
        self._asking = self._wants_touch = False
        band.on(events.ALERT, self._on_alert)

    async def run(self) -> None:
        band = self._band
        before_ms = time.ticks_ms()
        while True:
            now_ms = time.ticks_ms()
            band.system.alive("controls", _HANG_MS)
            self._step(time.ticks_diff(now_ms, before_ms), now_ms)
            before_ms = now_ms
            quick = band.wearer.attentive or band.ui.asking
            await next_tick(_QUICK_TICK_MS if quick else _TICK_MS)

    def _step(self, elapsed_ms: int, now_ms: int) -> None:
        """The machine and its alerts come first, so that a fault in the rest cannot stop a call."""
        band, pins, wearer = self._band, self._pins, self._band.wearer
        down = "button" in pins and not pins["button"]()
        # The pad may have timed out, so it waits for its witness, the wrist's light, to be loaded.
        pad = bool(pins["worn"]()) if "worn" in pins and band.started else None
        usb = "usb" in pins and bool(pins["usb"]())
        wearer.step(elapsed_ms, down, pad, band.on_skin, band.moving, usb)
        band.post_alerts()
        # Light sleep would drop the USB connection. A bench kit has no battery to spare.
        band.system.stay_awake("usb", usb or "usb" not in pins)
        band.ui.step(elapsed_ms)
        if wearer.tapped:
            self._short_press()
        if band.worn != self._worn:
            self._worn = band.worn
            band.emit(events.WORN, band.worn)
        touch = band.touch if "touch" in pins else None
        if touch and self._finger.sense(bool(pins["touch"]()), touch.connected, elapsed_ms):
            touch.finger(self._finger.state)
        self._show_call()
        self._count_down()
        self._fraction_ms += elapsed_ms
        if self._fraction_ms >= 1000:
            band.now_s += self._fraction_ms // 1000
            self._fraction_ms %= 1000
            self._ask()
            band.emit(events.SECOND, now_ms)

    def _short_press(self) -> None:
        band = self._band
        if band.ui.press():
            return
        if band.touch and "touch" not in self._pins:
            band.touch.finger(not band.touch.present)
        elif not (band.touch and band.touch.measuring):
            self._show_home()
            band.emit(events.PRESS)

    def _on_alert(self, kind: str, state: str, seq: int) -> None:
        ui = self._band.ui
        if state == "cancelled":
            ui.show(EMERGENCY, 3, views.notice, "OK", "Call cancelled")
        elif kind == "battery_low" and state == "raised":
            ui.notice("BATTERY", "Low: please charge the band", 10)
            ui.vibrate()
        elif kind == "sensor_failed" and self._band.wearer.jammed:
            ui.notice("BUTTON", "Stuck: please tell a nurse", 60)

    def _show_call(self) -> None:
        ui, wearer = self._band.ui, self._band.wearer
        call, news = wearer.call, wearer.call != self._call
        if not (news or wearer.insisted or wearer.calls != self._calls):
            return
        self._call, self._calls = call, wearer.calls
        seconds, title, line = _CALL_SCREENS[call - 1]
        ui.show(EMERGENCY, seconds, views.notice, title, line)
        if wearer.insisted or call == NO_SIGNAL:
            ui.vibrate(3 if wearer.insisted else 6, loud=True)
        elif call != CALLING:
            ui.vibrate()

    def _count_down(self) -> None:
        ui, wearer = self._band.ui, self._band.wearer
        left_s = (wearer.fall.left_ms + 999) // 1000
        if wearer.cancelling:
            ui.show(EMERGENCY, 1, views.notice, "ALL RIGHT?", "For help, press again")
        elif left_s and left_s != self._fall_left_s:
            ui.show(EMERGENCY, 2, views.fall, left_s)
            if left_s % _REMINDER_S == 0:
                ui.vibrate(2, loud=True)
        self._fall_left_s = left_s

    def _ask(self) -> None:
        """Puts the questions of the pulse watch."""
        band, ui, pulse = self._band, self._band.ui, self._band.wearer.pulse
        if pulse.asking and not band.fall.left_ms:
            ui.show(EMERGENCY, 2, views.notice, "ARE YOU OK?", "Press the button")
            if not self._asking or band.now_s % _REMINDER_S == 0:
                ui.vibrate(2, loud=True)
        if pulse.wants_touch and not self._wants_touch and not band.touch.measuring:
            ui.notice("PULSE CHECK", "Please keep a finger on top", 60)
            ui.vibrate()
        self._asking, self._wants_touch = pulse.asking, pulse.wants_touch

    def _show_home(self) -> None:
        band = self._band
        percent = band.vitals.battery_percent
        heading = "" if percent is None else f"Battery {percent}%"
        hr = ((band.vitals.hr_x10 or 0) + 5) // 10
        band.ui.show(ORDINARY, _HOME_S, views.pulse, hr, heading, self._warning())

    def _warning(self) -> str:
        band = self._band
        if band.wearer.call == NO_SIGNAL and band.link.has_centre:
            return "Call not sent"
        if band.system.safe_mode:
            return "Safe mode"
        if band.wearer.alerts.is_open("irregular_pulse"):
            return "Uneven pulse"
        if band.faults.failed:
            return "Sensor fault"
        if band.link.problem:
            return "No connection"
        if not band.settings.calibration:
            return "Not calibrated"
        return "Calibration old" if band.settings.calibration_old(band.link.time_s()) else ""
