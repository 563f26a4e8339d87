"""Released names that the band no longer uses, and never loads."""

from array import array

from dsp.blocks.timing import elapsed
from dsp.pulse.channel import PulseChannel
from dsp.pulse.rate import PulseTally


class PulseRate:
    """The wrist's pulse rate, from light counts at 25 to 200 Hz. It lags by about 3 s."""

    def __init__(self, rate_hz: int) -> None:
        self._channel = PulseChannel(rate_hz, self._on_chunk)
        self._tally = PulseTally()
        self.reset()

    def reset(self) -> None:
        self._channel.reset()
        self._settled_us = -1
        self._tally.clear()
        self._span_ms = 0

    def feed(self, samples: array, count: int, first_us: int, period_q8: int) -> None:
        self._channel.feed(samples, count, first_us, period_q8)

    def take_x10(self) -> int:
        """The rate since the last call, in 0.1 a minute; 0 when unsure."""
        rate = self._tally.rate_x10(self._span_ms)
        self._tally.clear()
        self._span_ms = 0
        return rate

    def _on_chunk(self) -> None:
        channel, pulses = self._channel, self._channel.pulses
        if self._settled_us >= 0:
            span_ms = self._span_ms + elapsed(self._settled_us, channel.settled_us) // 1000
            self._span_ms = min(span_ms, 1 << 28)
        self._settled_us = channel.settled_us
        while pulses.take(channel.next_us()):
            self._tally.add(pulses.event[1], pulses.event[2])
