"""Band-passes the pulse, and queues each rise and fall of it: the candidates for pulses."""

from array import array

import micropython
from micropython import const

from dsp.blocks.channel import FLOOR
from dsp.blocks.native import SIGN, clear, ptr32, vertex_q8, words
from dsp.blocks.timing import samples_in

SLOTS = const(64)

_SMOOTH_MS = (50, 40)  # two moving means: a low-pass at 7 Hz that also stops both mains
_TREND_MS = const(1200)  # the moving mean that is subtracted: a high-pass at 0.5 Hz
_HISTORY_MS = const(5000)


class Edges:
    """The filters are symmetric, so every frequency lags by exactly `delay_q4` / 16 samples.

    `wave` holds the band-passed pulse in 1/8 counts (22 bits), at `position & mask`. Edges `first`
    up to `end` are kept, each in slot `number % SLOTS`, with their steepest position and signed
    steepness (the change over two samples), and their height.
    """

    def __init__(self, rate_hz: int, size: int) -> None:
        short, shorter = (samples_in(ms, rate_hz) for ms in _SMOOTH_MS)
        trend = samples_in(_TREND_MS, rate_hz) | 1
        self.delay_q4 = 8 * (short + shorter + trend - 3)
        length = 128
        while length < samples_in(_HISTORY_MS, rate_hz):
            length *= 2
        self.mask = length - 1
        self.wave = words(length)
        self.position = words(SLOTS)
        self.steepness = words(SLOTS)
        self.height = words(SLOTS)
        self._size = size
        self._means = (_MovingSum(short), _MovingSum(shorter))
        self._trend = _MovingSum(trend)
        self._scale = short * shorter
        self._edge = words(3)  # the edge in progress: steepness, its position, where it began
        self.reset(0)

    def reset(self, first_sample: int) -> None:
        self.now = self.mask + 1  # the position of the next sample
        self.first = self.end = 0
        clear(self.wave, self.mask + 1)
        clear(self._edge, 3)
        self._means[0].reset(first_sample)
        self._means[1].reset(first_sample * len(self._means[0].line))
        self._trend.reset(8 * (first_sample - FLOOR))

    def process(self, chunk: array) -> None:
        """Uses up the chunk."""
        size, trend = self._size, self._trend
        for mean in self._means:
            _moving_sum(chunk, size, mean.line, len(mean.line), mean.state)
        _remove_trend(
            chunk, size, self._scale, trend.line, len(trend.line), trend.state,
            self.wave, self.now, self.mask,
        )  # fmt: skip
        self.end = _find_edges(
            self.wave, self.now, size, self.mask, self._edge,
            self.position, self.steepness, self.height, self.end,
        )  # fmt: skip
        self.first = max(self.first, self.end - SLOTS)
        self.now += size

    def rebase(self, samples: int) -> int:
        """Counts positions from `samples` later. Returns by how much edge numbers went down."""
        self.now -= samples
        self._edge[1] = max(0, self._edge[1] - samples)
        for number in range(self.first, self.end):
            self.position[number % SLOTS] = max(0, self.position[number % SLOTS] - samples)
        whole = self.first - self.first % SLOTS
        self.first -= whole
        self.end -= whole
        return whole

    def asymmetry(self, count: int) -> int:
        """Positive if the last samples rise faster than they fall, or have narrow crests and wide
        troughs, as an upright pulse does. Either sign alone misleads in some people."""
        start = self.now - count
        slopes = _asymmetry(self.wave, start, self.now, self.mask, 1)
        return slopes + _asymmetry(self.wave, start, self.now, self.mask, 0) // 2

    def steepest_between(self, start: int, stop: int) -> int:
        """The signed steepness of the steepest edge between two positions; 0 if there is none."""
        steepest = 0
        for number in range(self.first, self.end):
            steepness = self.steepness[number % SLOTS]
            if start <= self.position[number % SLOTS] < stop and abs(steepness) > abs(steepest):
                steepest = steepness
        return steepest

    def steepest_q8(self, position: int) -> int:
        """From an edge's position to the centre of its steepest part, in 1/256 sample."""
        return _steepest_q8(self.wave, position, self.mask)

    def zero_q8(self, position: int, way: int) -> int:
        """From an edge's position to where it crosses zero, or comes nearest to that."""
        return _zero_q8(self.wave, position, self.mask, way)

    def peak_q8(self, position: int, way: int) -> int:
        """From an edge's position to its end."""
        return _peak_q8(self.wave, position, self.mask, way)


class _MovingSum:
    def __init__(self, length: int) -> None:
        self.line = words(length)
        self.state = words(2)  # the sum, and the oldest sample's index

    def reset(self, value: int) -> None:
        for i in range(len(self.line)):
            self.line[i] = value
        self.state[0], self.state[1] = value * len(self.line), 0


@micropython.viper
def _moving_sum(samples: ptr32, count: int, line: ptr32, length: int, state: ptr32):
    total = state[0]
    oldest = state[1]
    for i in range(count):
        x = samples[i]
        total += x - line[oldest]
        line[oldest] = x
        samples[i] = total
        oldest += 1
        if oldest == length:
            oldest = 0
    state[0] = total
    state[1] = oldest


@micropython.viper
def _remove_trend(
    sums: ptr32, count: int, scale: int, line: ptr32, length: int, state: ptr32,
    wave: ptr32, now: int, mask: int,
):  # fmt: skip
    floor = int(FLOOR) * scale
    total = state[0]
    oldest = state[1]
    for i in range(count):
        x = (sums[i] - floor << 3) // scale
        total += x - line[oldest]
        line[oldest] = x
        oldest += 1
        if oldest == length:
            oldest = 0
        middle = oldest + (length >> 1)
        if middle >= length:
            middle -= length
        wave[(now + i) & mask] = line[middle] - total // length
    state[0] = total
    state[1] = oldest


@micropython.viper
def _find_edges(
    wave: ptr32, now: int, count: int, mask: int, edge: ptr32,
    position: ptr32, steepness: ptr32, height: ptr32, end: int,
) -> int:  # fmt: skip
    sign = int(SIGN)
    steepest = (edge[0] ^ sign) - sign
    for n in range(now - 1, now + count - 1):
        slope = (wave[(n + 1) & mask] ^ sign) - (wave[(n - 1) & mask] ^ sign)
        if steepest > 0 and slope > 0:
            if slope <= steepest:
                continue
        elif steepest < 0 and slope < 0:
            if slope >= steepest:
                continue
        else:
            turn = (wave[n & mask] ^ sign) - sign
            if steepest:
                change = turn - ((edge[2] ^ sign) - sign)
                slot = end & (SLOTS - 1)
                position[slot] = edge[1]
                steepness[slot] = steepest
                height[slot] = change ^ (change >> 31)
                end += 1
            edge[2] = turn
        steepest = slope
        edge[1] = n
    edge[0] = steepest
    return end


@micropython.viper
def _asymmetry(wave: ptr32, start: int, stop: int, mask: int, of_slope: int) -> int:
    """The energy above zero less that below, in 1/256 of both."""
    sign = int(SIGN)
    shift = 0
    above = 0
    below = 0
    for n in range(start, stop, 2):
        value = (wave[n & mask] ^ sign) - sign
        if of_slope:
            value -= (wave[(n - 2) & mask] ^ sign) - sign
        size = (value ^ (value >> 31)) >> shift
        while size > 1023:
            size >>= 1
            shift += 1
            above >>= 2
            below >>= 2
        if value > 0:
            above += size * size
        else:
            below += size * size
    return (above - below) // (((above + below) >> 8) + 1)


@micropython.viper
def _steepest_q8(wave: ptr32, position: int, mask: int) -> int:
    """The centroid of the slope above three quarters of its greatest, which noise moves less than
    the greatest itself."""
    sign = int(SIGN)
    top = (wave[(position + 1) & mask] ^ sign) - (wave[(position - 1) & mask] ^ sign)
    total = 256
    moment = 0
    for direction in range(-1, 2, 2):
        for away in range(1, 32):
            n = position + direction * away
            slope = (wave[(n + 1) & mask] ^ sign) - (wave[(n - 1) & mask] ^ sign)
            excess = (slope << 8) // top - 192
            if excess <= 0:
                break
            total += 4 * excess
            moment += 4 * excess * direction * away
    return (moment << 8) // total


@micropython.viper
def _zero_q8(wave: ptr32, position: int, mask: int, way: int) -> int:
    sign = int(SIGN)
    here = way * ((wave[position & mask] ^ sign) - sign)
    direction = -1
    if here < 0:
        direction = 1
    here *= direction  # now it climbs towards zero, whichever side it is on
    away = 0
    while away < 64:
        there = direction * way * ((wave[(position + direction * (away + 1)) & mask] ^ sign) - sign)
        if there <= here:
            break
        if there >= 0:
            return direction * ((away << 8) + ((0 - here) << 8) // (there - here))
        here = there
        away += 1
    return direction * (away << 8)


@micropython.viper
def _peak_q8(wave: ptr32, position: int, mask: int, way: int) -> int:
    sign = int(SIGN)
    before = way * ((wave[(position - 1) & mask] ^ sign) - sign)
    here = way * ((wave[position & mask] ^ sign) - sign)
    for away in range(128):
        after = way * ((wave[(position + away + 1) & mask] ^ sign) - sign)
        if after <= here:
            return (away << 8) + int(vertex_q8(before, here, after))
        before = here
        here = after
    return 128 << 8
