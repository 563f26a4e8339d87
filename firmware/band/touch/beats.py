"""Sends pressure beat by beat while a finger stays on the pad after a calibrated reading."""

import time

from micropython import const

from band import events
from dsp import refusals
from dsp.blocks.native import words
from dsp.blocks.timing import elapsed
from link.clock import random_bits
from link.messages import LIVE, RESULT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from band.core import Band

_BEATS = const(8)  # a message holds this many
_FIELDS = ("t_ms", "sys_x10", "dia_x10", "ptt_ms_x10")


class BeatStream:
    """Writing flash would cost samples, so while the centre answers, beats are not stored.

    Each second's message repeats the last eight instead, which covers a lost one. Out of reach,
    and at the end, they go through the outbox.
    """

    def __init__(self, band: "Band") -> None:
        self._band = band
        self._beats = words(_BEATS * len(_FIELDS))
        self._number = self._shoulder = 0
        self._time_s: int | None = None
        band.on(events.READING, self._follow)
        band.on(events.STREAM_START, self._start)
        band.on(events.BEAT, self._add)
        band.on(events.SECOND, self._step)
        band.on(events.TOUCH_END, self._stop)
        band.on(events.NEW_WEARER, self._stop)

    def _follow(self, reading: "Any") -> None:
        """One beat is too little to measure a shoulder, so the beats keep their reading's."""
        self._shoulder, self._time_s = reading.shoulder, self._band.link.time_s()

    def _start(self) -> None:
        if self._band.settings.calibration:
            self._number = 1 + random_bits(29)
            self._count = self._sent = self._t_ms = 0
            self._mark_us = time.ticks_us()
            self._signal_good = False
            self._band.link.listen("beats", True)

    def _add(self, beat: "Any") -> None:
        calibration = self._band.settings.calibration
        if not (self._number and self._signal_good and calibration and beat.ptt_us and beat.rr_us):
            return
        hr_x10 = 600_000_000 // beat.rr_us
        refusal, sys_x10, dia_x10, _, _, _ = calibration.assess(
            beat.ptt_us, hr_x10, beat.shape, self._shoulder, 0, self._time_s
        )
        t_ms = self._t_ms + elapsed(self._mark_us, beat.t_us) // 1000
        if not refusal and t_ms >= 0:
            beats, at = self._beats, self._count % _BEATS * len(_FIELDS)
            beats[at], beats[at + 1], beats[at + 2] = t_ms, sys_x10, dia_x10
            beats[at + 3] = (beat.ptt_us + 50) // 100
            self._count += 1
            self._band.emit(events.BEAT_PRESSURE, sys_x10, dia_x10)

    def _step(self, _: int) -> None:
        if not self._number:
            return
        band = self._band
        step_ms = time.ticks_diff(time.ticks_us(), self._mark_us) // 1000
        self._t_ms += step_ms
        self._mark_us = time.ticks_add(self._mark_us, 1000 * step_ms)
        self._signal_good = band.touch.advice() == refusals.NONE
        unsent = self._count - self._sent
        if band.link.online and unsent:
            self._send(LIVE)
        elif unsent >= _BEATS // 2:
            self._send(RESULT)

    def _stop(self) -> None:
        if self._number:
            if self._count:
                self._send(RESULT)
            self._number = 0
            self._band.link.listen("beats", False)

    def _send(self, priority: int) -> None:
        width = len(_FIELDS)
        starts = [n % _BEATS * width for n in range(max(0, self._count - _BEATS), self._count)]
        beats = [dict(zip(_FIELDS, self._beats[at : at + width])) for at in starts]
        revision = self._band.settings.revision
        message = {"type": "beats", "stream": self._number, "revision": revision, "beats": beats}
        self._band.link.post(message, keep=priority)
        self._sent = self._count
