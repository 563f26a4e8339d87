"""Heart rate from the pulse alone."""

from array import array

from dsp.blocks.histogram import Histogram
from dsp.blocks.timing import elapsed
from dsp.pulse.channel import PulseChannel

MIN_HR_X10, MAX_HR_X10 = 250, 2400  # a margin around the 30 to 220 a minute that are supported


class PulseTally:
    """Counts pulses, and gives their rate if they look like a heart's."""

    def __init__(self) -> None:
        self._intervals = Histogram(2_400_000, 15)
        self.clear()

    def clear(self) -> None:
        self._intervals.clear()
        self.pulses = self.rough = 0

    def add(self, interval_us: int, rough: int) -> None:
        self.pulses += 1
        self.rough += rough
        if interval_us:
            self._intervals.add(interval_us)

    def shaky(self) -> bool:
        return 3 * self.rough > self.pulses

    def rate_x10(self, span_ms: int) -> int:
        """0 when unsure. Intervals far from the median are missed or extra pulses."""
        median_us = self._intervals.median_us()
        count, mean_us = self._intervals.around(median_us, median_us * 2 // 5)
        if count < 3 or self.shaky() or 5 * count < 4 * self._intervals.count:
            return 0
        if 2 * count * (mean_us // 1000) < span_ms:
            return 0
        rate = (600_000_000 + mean_us // 2) // mean_us
        return rate if MIN_HR_X10 <= rate <= MAX_HR_X10 else 0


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
