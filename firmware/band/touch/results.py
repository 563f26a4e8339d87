"""Tells the wearer and the centre what a touch gave."""

import asyncio

from micropython import const

from band import events
from band.alerts import Limit
from band.touch.measurement import TRACE_HZ, WINDOW_MS, Measurement, Reading
from band.ui import ORDINARY, views
from dsp import refusals
from dsp.ecg import report as ecg_report
from dsp.ecg import strip
from link.codec import GAP, MAX_WAVE_SAMPLES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from band.core import Band

_SHOWN_S = const(15)
_MARGIN_X10 = const(50)
_SAME_EVENT_S = const(3600)  # touches in a row are one event; one much later is a new one
_INTERVALS = ("rr_ms", "pr_ms", "qrs_ms", "st_ms", "qt_ms", "qtc_ms", "p_ms", "t_ms")
_BETWEEN_PIECES_MS = const(5)


def _microvolts(steps: int) -> int:
    """A strip's step is 4 counts of the MAX30003 at gain 20: 1.526 uV, or 3125 / 2048."""
    return max(-32767, min(steps * 3125 + 1024 >> 11, 32767))


def _whole(tenths: int) -> int:
    return (tenths + 5) // 10


class Results:
    def __init__(self, band: "Band") -> None:
        self._band = band
        kinds = ("sys_low", "sys_high", "dia_low", "dia_high")
        self._limits = [Limit(self._alert, kind, _MARGIN_X10) for kind in kinds]
        self._raised_s: dict[str, int] = {}
        band.on(events.NEW_WEARER, self._raised_s.clear)

    def show(self, reading: Reading) -> None:
        ui, hr = self._band.ui, _whole(reading.hr_x10)
        if not reading.refusal:
            sys, dia = _whole(reading.sys_x10), _whole(reading.dia_x10)
            ui.show(ORDINARY, _SHOWN_S, views.pressure, sys, dia, hr, reading.calibration_old)
        elif reading.refusal == refusals.UNCALIBRATED:
            ui.show(ORDINARY, _SHOWN_S, views.pulse, hr, "No pressure", "Not calibrated")
        else:
            ui.show(ORDINARY, _SHOWN_S, views.refused, reading.refusal, hr)
        ui.vibrate(1 if reading.refusal in (0, refusals.UNCALIBRATED) else 2)

    async def send(self, reading: Reading, measurement: Measurement) -> None:
        band = self._band
        touch = band.link.new_seq()
        self._raise_alerts(reading)
        if measurement.strip.count:
            self._send_ecg(touch, reading.report)
        band.send(
            "pressure",
            touch=touch,
            revision=band.settings.revision,
            duration_ms=WINDOW_MS,
            hr_x10=reading.hr_x10 or None,
            ptt_us=reading.ptt_us or None,
            shape=reading.shape or None,
            pwv_cm_s=reading.pwv_cm_s or None,
            sys_x10=reading.sys_x10 or None,
            dia_x10=reading.dia_x10 or None,
            refusal=reading.refusal,
            calibration_old=reading.calibration_old,
            irregular=reading.rhythm == ecg_report.AF,
        )
        band.emit(events.READING, reading)
        if band.settings["send_waveforms"] or reading.rhythm in (ecg_report.AF, ecg_report.OTHER):
            await self._send_waveforms(touch, reading.report, measurement)

    def _alert(self, kind: str, state: str = "raised", *value_and_detail: "Any") -> None:
        self._raised_s[kind] = self._band.now_s
        self._band.alert(kind, state, *value_and_detail)

    def _is_new_event(self, kind: str) -> bool:
        return self._band.now_s - self._raised_s.get(kind, -_SAME_EVENT_S) >= _SAME_EVENT_S

    def _raise_alerts(self, reading: Reading) -> None:
        band = self._band
        if reading.refusal == refusals.NO_HEARTBEAT:
            band.alert("no_heartbeat")
        if reading.rhythm == ecg_report.AF and self._is_new_event("irregular_rhythm"):
            self._alert("irregular_rhythm", "raised", reading.hr_x10 or None)
        for limit in () if reading.refusal else self._limits:
            value = reading.sys_x10 if limit.kind.startswith("sys") else reading.dia_x10
            limit.judge(value, 10 * band.settings[limit.kind], self._is_new_event(limit.kind))

    def _send_ecg(self, touch: int, report: ecg_report.Report) -> None:
        self._band.send(
            "ecg",
            touch=touch,
            rhythm=ecg_report.RHYTHMS[report.rhythm],
            inverted=bool(report.inverted),
            p_uv=_microvolts(report.p_height) or None,
            t_uv=_microvolts(report.t_height) or None,
            breaths_per_min_x10=report.breaths_x10 or None,
            **{name: getattr(report, name) or None for name in _INTERVALS},
        )

    async def _send_waveforms(
        self, touch: int, report: ecg_report.Report, measurement: Measurement
    ) -> None:
        ecg = memoryview(measurement.strip.samples)[: measurement.strip.count]
        about_ecg = {"touch": touch, "channel": "ecg", "rate_hz": strip.RATE_HZ}
        about_pulse = {"touch": touch, "channel": "pulse", "rate_hz": TRACE_HZ}
        await self._send_pieces("marks", "marks", report.marks, _mark, {"touch": touch})
        await self._send_pieces("waveform", "samples", ecg, _ecg_sample, about_ecg)
        await self._send_pieces("waveform", "samples", measurement.trace(), int, about_pulse)

    async def _send_pieces(
        self, kind: str, field: str, values: "Any", convert: "Callable", fields: dict
    ) -> None:
        for first in range(0, len(values), MAX_WAVE_SAMPLES):
            fields[field] = [convert(x) for x in values[first : first + MAX_WAVE_SAMPLES]]
            self._band.send(kind, first=first, total=len(values), **fields)
            await asyncio.sleep_ms(_BETWEEN_PIECES_MS)


def _mark(ms: int) -> int | None:
    return None if ms == ecg_report.ABSENT else ms


def _ecg_sample(stored: int) -> int:
    return GAP if stored == strip.LOST else _microvolts(stored - strip.ZERO)
