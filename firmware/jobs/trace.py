"""The meter's inner signals over a short stretch, for plotting."""

from dsp.beats.peaks import DELAY, STEPS
from dsp.blocks.timing import elapsed
from dsp.pulse.channel import MARKS
from dsp.transit.meter import Meter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_LAG_MS = 9000  # the longest that a decision waits


class Trace:
    """Call `look` after each block, which must be no longer than a chunk."""

    def __init__(self, meter: Meter, emit: "Callable", from_ms: int, to_ms: int) -> None:
        self._meter, self._emit = meter, emit
        self._from_ms, self._to_ms = from_ms, to_ms + _LAG_MS
        self._ecg_now = self._pulse_now = self._last_us = -1
        self._now_ms = 0
        if meter.pulse:
            meter.pulse.on_edge = self._on_edge

    def look(self) -> None:
        ecg, pulse = self._meter.ecg, self._meter.pulse
        clock = ecg or pulse
        if not clock or clock.first_us() < 0:
            return
        last_us = clock.first_us() if self._last_us < 0 else self._last_us
        self._last_us = clock.next_us()
        self._now_ms += (elapsed(last_us, self._last_us) + 500) // 1000
        if not self._from_ms <= self._now_ms <= self._to_ms:
            return
        if ecg and ecg.chunks and ecg.peaks.now != self._ecg_now:
            self._ecg_now = now = ecg.peaks.now
            first_us = ecg.step_time_us(now - STEPS - DELAY << 8)
            self._emit(["function", first_us, list(ecg.peaks.function)])
            self._emit(["threshold", ecg.settled_us, ecg.qrs.threshold])
        if pulse and pulse.chunks and pulse.edges.now != self._pulse_now:
            edges = pulse.edges
            self._pulse_now = now = edges.now
            wave = [edges.wave[n & edges.mask] for n in range(now - pulse.size, now)]
            self._emit(["wave", pulse.time_us(16 * pulse.size + edges.delay_q4), wave])

    def _on_edge(self, position: int) -> None:
        pulse = self._meter.pulse
        if pulse and self._from_ms <= self._now_ms <= self._to_ms:
            for mark in MARKS:
                self._emit([mark, pulse.mark_us(position, mark)])
