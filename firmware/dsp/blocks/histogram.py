"""Medians and trimmed means of any number of durations, in fixed memory."""

import micropython

from dsp.blocks.native import clear, ptr32, words


class Histogram:
    """Bins of 2**shift microseconds. Each keeps its values' sum too, so means are exact."""

    def __init__(self, longest_us: int, shift: int) -> None:
        self._shift = shift
        self._bins = (longest_us >> shift) + 1
        self._counts = words(self._bins)
        self._excess = words(self._bins)  # over the bin's lower edge
        self.clear()

    def clear(self) -> None:
        clear(self._counts, self._bins)
        clear(self._excess, self._bins)
        self.count = 0

    def add(self, value_us: int) -> None:
        self.count += _add(
            self._counts, self._excess, self._bins, self._shift, value_us, self.count
        )

    def median_us(self) -> int:
        """The mean of the bin that holds the median; 0 if there are no values."""
        left = self.count // 2
        for index in range(self._bins):
            count = self._counts[index]
            left -= count
            if left < 0:
                return (index << self._shift) + self._excess[index] // count
        return 0

    def around(self, centre_us: int, reach_us: int) -> tuple[int, int]:
        """The number and mean of the values within about `reach_us` of `centre_us`.

        Values fade out from 3/4 to 5/4 of the reach. With a sharp limit the mean would jump
        whenever an outlier crossed it.
        """
        weights = total = 0
        for index in range(self._bins):
            count = self._counts[index]
            if count:
                off_us = (index << self._shift) + self._excess[index] // count - centre_us
                weight = count * max(0, min(64, 160 - (abs(off_us) << 7) // reach_us))
                weights += weight
                total += weight * off_us
        return ((weights + 32) >> 6, centre_us + total // weights) if weights else (0, 0)


@micropython.viper
def _add(counts: ptr32, excess: ptr32, bins: int, shift: int, value: int, count: int) -> int:
    """Stops counting before any sum can pass 30 bits."""
    index = value >> shift
    if index >= bins or count >> (30 - shift):
        return 0
    counts[index] += 1
    excess[index] += value - (index << shift)
    return 1
