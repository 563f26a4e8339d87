"""Heart rate from the pulse alone."""

from dsp.blocks.histogram import Histogram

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

    def steady(self) -> bool:
        """Whether no pulse came early or late, as one does around an extrasystole."""
        median_us = self._intervals.median_us()
        return self._intervals.around(median_us, median_us // 5)[0] == self._intervals.count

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
