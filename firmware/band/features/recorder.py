"""Recorder mode: `record_s` of ECG and pulse every `record_every_s`, one file each."""

import asyncio
import time
from array import array

from micropython import const

from band import events
from band.core import Band
from band.recorder.rows import RATE_HZ, ROW_BYTES, Rows
from band.recorder.storage import NO_SPACE, Storage, append, flush

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SECONDS = const(90)
_EVERY_S = const(600)
_SHORTEST_S = const(10)
_LONGEST_S = const(900)
_RAREST_S = const(86_400)
_FIRST_S = const(5)  # after the start, by when the band may know the time
_SETTLE_MS = const(1000)
_FLUSH_MS = const(500)  # with the rows still waiting, a power cut then costs under a second
_OVERTIME_S = const(3)  # after which a front end that gives nothing is not waited for
# What FAT's errors mean here: no file system, and no room for another name.
_CAUSES = {NO_SPACE: "full", 19: "not FAT32", 13: "full"}


def attach(band: Band) -> None:
    seconds = band.config.get("record_s", _SECONDS)
    every_s = band.config.get("record_every_s", _EVERY_S)
    if not (_SHORTEST_S <= seconds <= _LONGEST_S and seconds <= every_s <= _RAREST_S):
        raise ValueError("record_s is 10 to 900, and record_every_s from that to 86400")
    band.system.spawn("recorder", _Recorder(band, int(seconds), int(every_s)).run)


class _Recorder:
    def __init__(self, band: Band, seconds: int, every_s: int) -> None:
        self._band = band
        self._seconds = seconds
        self._every_s = every_s
        self._storage = Storage(band.hardware)
        self._rows = Rows(band.hardware.kit)
        troubles = band.wearer.alerts.details("storage_failed")  # from before a restart
        self._trouble = max([""] + [trouble for trouble in troubles if trouble != "flash"])
        band.on(events.ECG, self._on_ecg)
        band.on(events.PULSE, self._on_pulse)

    async def run(self) -> None:
        band = self._band
        due_s = band.now_s + _FIRST_S
        while True:
            # Making a folder on a card can hold the processor for most of a second.
            while band.now_s < due_s or not band.worn or band.touch.measuring:
                await asyncio.sleep(max(1, due_s - band.now_s))
            due_s = band.now_s + self._every_s
            try:
                await self._record()
                self._report("")
            except OSError as error:
                self._report(self._cause(error))

    def _in_the_way(self) -> bool:
        """A write to flash stops the processor, which would spoil a measurement."""
        return self._band.touch.measuring and not self._storage.on_card

    def _on_ecg(self, samples: array, count: int, first_us: int, period_q8: int) -> None:
        if self._rows.left and self._band.touch.connected:
            self._rows.ecg.put(samples, count, first_us, period_q8)

    def _on_pulse(self, samples: array, count: int, first_us: int, period_q8: int) -> None:
        if self._rows.left:
            self._rows.pulse.put(samples, count, first_us, period_q8)

    async def _record(self) -> None:
        band = self._band
        with self._storage.create(self._seconds * RATE_HZ * ROW_BYTES) as file:
            band.touch.acquire("recorder", True)
            try:
                await asyncio.sleep_ms(_SETTLE_MS)
                head = self._rows.start(time.ticks_us(), self._seconds, band.link.time_s())
                append(file, head)
                await self._fill(file)
            finally:
                self._rows.left = 0
                band.touch.acquire("recorder", False)

    async def _fill(self, file: "Any") -> None:
        band, rows = self._band, self._rows
        end_s = band.now_s + self._seconds + _OVERTIME_S
        while rows.left and band.now_s < end_s and not self._in_the_way():
            due_ms = time.ticks_add(time.ticks_ms(), _FLUSH_MS)
            while lines := rows.take():
                append(file, lines)
                await asyncio.sleep_ms(0)
            flush(file)
            await asyncio.sleep_ms(time.ticks_diff(due_ms, time.ticks_ms()))

    def _cause(self, error: OSError) -> str:
        cause = error.args[0]
        if isinstance(cause, str):
            return cause  # the card's driver speaks in words
        return ("card " if self._storage.on_card else "flash ") + _CAUSES.get(cause, "failed")

    def _report(self, trouble: str) -> None:
        """Once for each trouble, and once when it is over."""
        band = self._band
        if trouble:
            band.ui.notice("RECORDER", trouble, 10)
        if trouble != self._trouble:
            state = "raised" if trouble else "cleared"
            band.alert("storage_failed", state, detail=trouble or self._trouble)
        self._trouble = trouble
