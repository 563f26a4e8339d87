"""Finds the heart's period in the oscillations, then each pulse and its size."""

from array import array

import micropython

from dsp.blocks.native import SIGN, ptr32, words
from dsp.cuff import RATE_HZ
from dsp.cuff.series import extreme, median

HEIGHT = "height"  # peak to peak
PEAK = "peak"  # above the baseline
AREA = "area"  # the integral above the line between the pulse's feet, per period
MEASURES = (HEIGHT, PEAK, AREA)

_SHORTEST = RATE_HZ * 60 // 230
_LONGEST = RATE_HZ * 60 // 28
_STRIDE = 3  # every third product is enough for a correlation
_LIKE_BEST_PERCENT = 55  # twice the period correlates as well as the period itself
_MIN_LIKENESS_PERCENT = 12
_STEADY_PERCENT = 10  # the usual interval differs from the median by less, even in deep breathing
_RAGGED_PERCENT = 112  # leaves room for a dicrotic wave


class Pulses:
    """The whole pulses around `peaks`, in order of time: the outermost two peaks lack a foot.

    Pulse `n` has its top at sample `at[n]`, between `feet[n]` and `feet[n + 1]`, on a cuff at
    `pressure[n]`. Its `size` is its height until `measure` says otherwise. A `spoilt` one is
    replaced from its neighbours. As objects, a long trace's pulses would not fit the heap.
    """

    def __init__(self, waves: array, peaks: list[int]) -> None:
        self.feet = feet = words(max(0, len(peaks) - 1))
        for n in range(len(feet)):
            feet[n] = extreme(waves, peaks[n] + 1, peaks[n + 1], -1)
        self.count = count = max(0, len(feet) - 1)
        self.at, self.size, self.pressure = words(count), words(count), words(count)
        self.spoilt = bytearray(count)
        for n in range(count):
            first, last = feet[n], feet[n + 1]
            self.at[n] = at = extreme(waves, first + 1, last, 1)
            rise = (waves[last] - waves[first]) * (at - first) // (last - first)
            self.size[n] = waves[at] - waves[first] - rise

    def sound(self) -> list[int]:
        return [n for n in range(self.count) if not self.spoilt[n]]

    def between(self, low: int, high: int) -> list[int]:
        """Those on a cuff at these pressures."""
        return [n for n in range(self.count) if low <= self.pressure[n] <= high]

    def spoil(self, start: int, end: int) -> None:
        """Marks those that touch these samples."""
        for n in range(self.count):
            if self.feet[n] <= end and start <= self.feet[n + 1]:
                self.spoilt[n] = True

    def measure(self, waves: array, measure: str, period: int) -> None:
        for n in range(self.count):
            first, last = self.feet[n], self.feet[n + 1]
            if measure == PEAK:
                self.size[n] = max(0, waves[self.at[n]])
            elif measure == AREA:
                level = (waves[first] + waves[last]) // 2
                self.size[n] = max(0, _area(waves, first, last, level) // period)

    def are_ragged(self, waves: array) -> bool:
        """Whether noise or tremor adds to the taller pulses: a clean one only goes up and down."""
        middle = max(0, median(self.size)) if self.count else 0
        detours = [
            100 * _travel(waves, self.feet[n], self.feet[n + 1]) // (2 * self.size[n])
            for n in range(self.count)
            if self.size[n] > middle
        ]
        return bool(detours) and median(detours) > _RAGGED_PERCENT

    def scatter(self) -> int:
        """By how much a pulse's size usually differs from the mean of its neighbours'."""
        size = self.size
        bends = [abs(2 * size[n] - size[n - 1] - size[n + 1]) for n in range(1, self.count - 1)]
        return median(bends) // 2 if bends else 0

    def keep_time(self, smallest: int) -> bool:
        """Whether the sound pulses above a size come steadily, as noise does not."""
        intervals = self._intervals([n for n in self.sound() if self.size[n] > smallest])
        if not intervals:
            return True
        usual = median(intervals)
        return 100 * median([abs(gap - usual) for gap in intervals]) <= _STEADY_PERCENT * usual

    def rate_x10(self, chosen: list[int]) -> int:
        """Beats a minute, from the mean of the ordinary intervals."""
        intervals = [self.at[n + 1] - self.at[n] for n in chosen[:-1]]
        usual = median(intervals)
        ordinary = [gap for gap in intervals if 4 * abs(gap - usual) <= usual] or intervals
        return 600 * RATE_HZ * len(ordinary) // sum(ordinary)

    def _intervals(self, chosen: list[int]) -> list[int]:
        """Between those that follow each other directly."""
        return [self.at[m] - self.at[n] for n, m in zip(chosen, chosen[1:]) if m == n + 1]


def find_period(waves: array, start: int, end: int) -> int:
    """Samples a beat, by autocorrelation; 0 if nothing repeats. It overwrites `waves`."""
    # Clipping at the size of an ordinary pulse keeps a movement from outweighing all of them.
    seconds = range(start, end - RATE_HZ + 1, RATE_HZ)
    peaks = sorted(waves[extreme(waves, i, i + RATE_HZ, 1)] for i in seconds)
    _clip(waves, start, end, max(1, peaks[len(peaks) * 2 // 3]))
    lags = range(min(_LONGEST + 2, (end - start) // 2))
    alike = [_correlation(waves, start, end, lag) for lag in lags]
    # A crest counts by how far it stands above the dip before it, so slow drift has none.
    crests = [
        (min(alike[lag], (alike[lag] - min(alike[:lag])) * 2 // 3), lag)
        for lag in range(_SHORTEST, len(alike) - 1)
        if alike[lag - 1] < alike[lag] >= alike[lag + 1]
    ]
    best = max(crests)[0] if crests else 0
    if best * 100 <= alike[0] * _MIN_LIKENESS_PERCENT:
        return 0
    return next(lag for crest, lag in crests if crest * 100 >= best * _LIKE_BEST_PERCENT)


def find_peaks(rounded: array, start: int, end: int, period: int) -> list[int]:
    """The highest points of their surroundings, which reach past a dicrotic wave."""
    reach = period * 11 // 20
    peaks = []
    at = start
    while at < end:
        highest = extreme(rounded, max(start, at - reach), min(end, at + reach + 1), 1)
        if highest == at:
            peaks.append(at)
            at += reach + 1
        else:
            at = max(highest, at + 1)
    return peaks


@micropython.viper
def _clip(waves: ptr32, start: int, end: int, limit: int):
    """Scales `limit` to 127, so that 130,000 products fit a word."""
    sign = int(SIGN)
    for i in range(start, end):
        value = ((waves[i] ^ sign) - sign) * 127 // limit
        waves[i] = 127 if value > 127 else -127 if value < -127 else value


@micropython.viper
def _correlation(clipped: ptr32, start: int, end: int, lag: int) -> int:
    sign = int(SIGN)
    stride = int(_STRIDE)
    total = 0
    while start + lag < end:
        total += ((clipped[start] ^ sign) - sign) * ((clipped[start + lag] ^ sign) - sign)
        start += stride
    return total


@micropython.viper
def _travel(waves: ptr32, start: int, end: int) -> int:
    sign = int(SIGN)
    total = 0
    for i in range(start, end):
        step = ((waves[i + 1] ^ sign) - sign) - ((waves[i] ^ sign) - sign)
        total += step if step > 0 else 0 - step
    return total


@micropython.viper
def _area(waves: ptr32, start: int, end: int, level: int) -> int:
    sign = int(SIGN)
    total = 0
    for i in range(start, end):
        total += ((waves[i] ^ sign) - sign) - level
    return total
