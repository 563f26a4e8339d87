"""The band's own front end: a MAX30003 for the ECG and a MAX30102 under the finger."""

import asyncio
import time

import machine
from micropython import const

from band.sampling.light import Light
from band.sampling.stream import Stream
from drivers import max30003

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from hardware import Hardware

_SPI_HZ = const(4_000_000)
_PULSE_HZ = const(100)
_PULSE_AVERAGE = const(4)
_ECG_RING = const(192)
_TIMER_MS = const(10)
_OVERDUE_MS = const(22)
_LEAD_OFF_MS = const(160)  # the chip reports an open lead after 115 to 140 ms
_TRIES = const(4)  # bus errors in a row before a chip is given up


class _Ecg(Stream):
    def __init__(self, hardware: "Hardware") -> None:
        self.chip = max30003.MAX30003(hardware.spi("ecg", _SPI_HZ), hardware.output("ecg", "cs", 1))
        self.lead_off = False
        super().__init__(self.chip, max30003.RATE_HZ, max30003.LATENCY_US, _ECG_RING)

    def switch_on(self) -> None:
        self.chip.start()
        self.start()

    def poll(self) -> None:
        super().poll()
        self.lead_off = self.chip.lead_off()


class FrontEnd:
    """Either chip carries on when the other is absent or dead; `failed` names the dead."""

    def __init__(self, hardware: "Hardware") -> None:
        self._streams: dict = {}
        self.ecg_hz = self.pulse_hz = 0
        if hardware.has("finger"):
            self._streams["finger"] = Light(hardware, "finger", _PULSE_HZ, _PULSE_AVERAGE)
            self.pulse_hz = _PULSE_HZ
        if hardware.has("ecg"):
            self._streams["ecg"] = _Ecg(hardware)
            self.ecg_hz = max30003.RATE_HZ
        self._errors = dict.fromkeys(self._streams, 0)
        self.failed: list[str] = []
        self._timer = machine.Timer(hardware.board.TIMER)
        self._polled_ms: int | None = None  # None during a poll

    @property
    def lead_off(self) -> bool:
        return self._works("ecg") and self._streams["ecg"].lead_off

    @property
    def lost(self) -> bool:
        return any(stream.lost for stream in self._streams.values())

    def probes(self) -> dict:
        return {part: lambda s=stream: _try_out(s) for part, stream in self._streams.items()}

    async def feels_skin(self) -> bool:
        """False only if the ECG chip, run alone for a moment, finds its lead open."""
        if "ecg" not in self._streams or self._polled_ms is not None:
            return True
        chip = self._streams["ecg"].chip
        try:
            chip.start()
            await asyncio.sleep_ms(_LEAD_OFF_MS)
            if self._polled_ms is not None:  # somebody has started the front end meanwhile
                return True
            open_lead = chip.lead_off()
            chip.stop()
            return not open_lead
        except OSError:
            return True

    def start(self) -> None:
        self.failed.clear()
        for part in sorted(self._streams, reverse=True):  # the ECG last: its FIFO is the shortest
            self._errors[part] = 0
            while self._works(part) and not self._attempt(part, self._streams[part].switch_on):
                pass
        self._polled_ms = time.ticks_ms()
        self._timer.init(period=_TIMER_MS, callback=self._rescue)

    def stop(self) -> None:
        self._timer.deinit()
        self._polled_ms = None
        for stream in self._streams.values():
            try:
                stream.chip.stop()
            except OSError:
                pass  # the next start finds out whether it is dead

    def poll(self) -> None:
        self._polled_ms = None
        for part in ("ecg", "finger", "ecg"):  # timing the finger's chip can take 10 ms
            if self._works(part):
                self._attempt(part, self._streams[part].poll)
        self._polled_ms = time.ticks_ms()

    def deliver(self, on_ecg: "Callable", on_pulse: "Callable") -> None:
        if self._works("ecg"):
            self._streams["ecg"].deliver(on_ecg)
        if self._works("finger"):
            self._streams["finger"].deliver(on_pulse)

    def _rescue(self, _: machine.Timer) -> None:
        """Runs between any two bytecodes, so a task that holds the processor costs no sample."""
        polled_ms = self._polled_ms
        if polled_ms is not None and time.ticks_diff(time.ticks_ms(), polled_ms) > _OVERDUE_MS:
            self.poll()

    def _works(self, part: str) -> bool:
        return part in self._streams and part not in self.failed

    def _attempt(self, part: str, action: "Callable") -> bool:
        try:
            action()
        except OSError:
            self._errors[part] += 1
            if self._errors[part] == _TRIES:
                self.failed.append(part)
            return False
        self._errors[part] = 0
        return True


def _try_out(stream: "_Ecg | Light") -> None:
    stream.switch_on()
    stream.chip.stop()
