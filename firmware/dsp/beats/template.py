"""Templates of the wearer's beats: which shape is dominant, and where R lies in each."""

from array import array

import micropython
from micropython import const

from dsp.beats.peaks import HISTORY
from dsp.blocks.native import SIGN, ptr32, root, vertex_q8, words

ALIKE = const(256)  # likeness is a correlation, in 1/256

_HALF = const(14)  # steps on either side of a complex's centre
_LENGTH = const(2 * _HALF + 1)
_ARM = const(2)  # shapes are compared by their change over four steps, which has no baseline
_SLOPES = const(_LENGTH - 2 * _ARM)
_LAGS = const(4)  # steps by which a complex may be moved to fit
REACH = const(_HALF + _LAGS + 1)  # steps of history needed on either side of a position
_SHAPES = const(4)
_RECURRING = const(3)  # beats

_SAME = const(218)  # 0.85
_SAME_IF_EARLY = const(236)  # 0.92: an early beat is ectopic unless it clearly has the usual shape
_VOTE = const(256)  # so the normal beat wins in bigeminy
_EARLY_VOTE = const(64)


class _Shape:
    def __init__(self) -> None:
        self.wave = words(_LENGTH)  # scaled so that its steepest slope is about 2048
        self.slopes = words(_SLOPES)
        self.norm = 0
        self.votes = 0
        self.beats = 0


class Templates:
    """Sorts beats into a few running shapes. The one with the most recent votes is dominant."""

    def __init__(self, history: array) -> None:
        self._history = history
        self._shapes = [_Shape() for _ in range(_SHAPES)]
        self._slopes = words(_SLOPES + 2 * _LAGS)
        self._fits = words(2 * _LAGS + 1)
        self._lag_q8 = words(1)
        self.reset()

    def reset(self) -> None:
        for shape in self._shapes:
            shape.votes = 0
        self._dominant = self._shapes[0]
        self._scatter_q4 = 160  # by how much dominant beats' likeness falls short, on average
        self.r_q8 = 0  # of the last beat learnt: from its position to R, in 1/256 step

    def compare(self, position: int) -> int:
        """The likeness of the complex at `position` to the dominant shape."""
        _take_slopes(self._history, position, self._slopes)
        return self._fit(self._dominant)

    def fine_likeness(self) -> int:
        """Straight after `compare`: the likeness of the bends, which slow noise disturbs less."""
        lag = _LAGS + (self._lag_q8[0] + 128 >> 8)
        return _correlate_bends(self._slopes, lag, self._dominant.slopes)

    def other_likeness(self) -> int:
        """After `compare`: the best likeness to another shape that keeps coming back."""
        likeness = 0
        for shape in self._shapes:
            if shape is not self._dominant and shape.beats >= _RECURRING:
                likeness = max(likeness, self._fit(shape))
        return likeness

    def learn(self, position: int, early: bool) -> bool:
        """Adds a beat to its shape, places its R, and says whether it is a dominant one."""
        best = self._dominant
        likeness = self.compare(position)
        lag_q8 = self._lag_q8[0]
        if not self._is_usual(likeness, early):
            best, likeness = self._spare(), 0
            for shape in self._shapes:
                if shape is not self._dominant:
                    fit = self._fit(shape)
                    if fit >= _SAME and fit > likeness:
                        best, likeness, lag_q8 = shape, fit, self._lag_q8[0]
            if not likeness:
                best.votes = best.beats = lag_q8 = 0
        best.beats = min(best.beats + 1, 8)
        _blend(self._history, position, lag_q8, best.wave, best.beats)
        best.norm = _differentiate(best.wave, best.slopes)
        self.r_q8 = lag_q8 + _find_r_q8(best.wave)
        for shape in self._shapes:
            shape.votes -= shape.votes >> 4
        best.votes += _EARLY_VOTE if early else _VOTE
        if best.votes > self._dominant.votes:
            self._dominant = best
        return best is self._dominant

    def _is_usual(self, likeness: int, early: bool) -> bool:
        """The more alike the wearer's beats are, the less a dominant one may differ."""
        allowed = 6 + (self._scatter_q4 >> 3 if early else self._scatter_q4 >> 2)
        allowed = min(allowed, ALIKE - (_SAME_IF_EARLY if early else _SAME))
        if not early and likeness > _SAME:
            self._scatter_q4 += min(ALIKE - likeness, allowed) - (self._scatter_q4 >> 4)
        return likeness >= ALIKE - allowed

    def _fit(self, shape: _Shape) -> int:
        if not (shape.votes and shape.norm):
            return 0
        return _correlate(self._slopes, shape.slopes, shape.norm, self._fits, self._lag_q8)

    def _spare(self) -> _Shape:
        """The least used shape. Noise must not push out a ventricular one that recurs."""
        spare = self._shapes[self._shapes[0] is self._dominant]
        for shape in self._shapes:
            if (
                shape is not self._dominant
                and shape.votes * shape.beats < spare.votes * spare.beats
            ):
                spare = shape
        return spare


@micropython.viper
def _take_slopes(history: ptr32, position: int, slopes: ptr32):
    """Scaled down to 12 bits, so that sums of products fit."""
    sign = int(SIGN)
    mask = int(HISTORY) - 1
    n = position - _HALF - _LAGS
    bits = 0
    for i in range(_SLOPES + 2 * _LAGS):
        slope = history[(n + i + 2 * _ARM) & mask]
        slope -= history[(n + i) & mask]
        slopes[i] = slope
        bits |= slope ^ (slope >> 31)
    shift = 0
    while bits >> shift >= 4096:
        shift += 1
    if shift:
        for i in range(_SLOPES + 2 * _LAGS):
            slopes[i] = ((slopes[i] ^ sign) - sign) >> shift


@micropython.viper
def _correlate(slopes: ptr32, shape: ptr32, norm: int, fits: ptr32, lag_q8: ptr32) -> int:
    sign = int(SIGN)
    best = 0
    top = 0
    for lag in range(2 * _LAGS + 1):
        total = 0
        for i in range(_SLOPES):
            total += ((slopes[lag + i] ^ sign) - sign) * ((shape[i] ^ sign) - sign)
        total = (total << 2) // norm
        fits[lag] = total
        if total > top:
            top = total
            best = lag
    lag_q8[0] = (best - _LAGS) << 8
    if 0 < best < 2 * _LAGS:
        before = (fits[best - 1] ^ sign) - sign
        after = (fits[best + 1] ^ sign) - sign
        offset = int(vertex_q8(before, top, after))
        lag_q8[0] = ((best - _LAGS) << 8) + offset
        top += (after - before) * offset >> 10
    energy = 1
    for i in range(best, best + _SLOPES):
        slope = (slopes[i] ^ sign) - sign
        energy += slope * slope
    return (top << 6) // int(root(energy))


@micropython.viper
def _correlate_bends(slopes: ptr32, lag: int, shape: ptr32) -> int:
    sign = int(SIGN)
    both = 0
    own = 1
    known = 1
    for i in range(_SLOPES - 2):
        bend = ((slopes[lag + i + 2] ^ sign) - (slopes[lag + i] ^ sign)) >> 1
        usual = ((shape[i + 2] ^ sign) - (shape[i] ^ sign)) >> 1
        both += bend * usual
        own += bend * bend
        known += usual * usual
    return ((both // int(root(known))) << 8) // int(root(own))


@micropython.viper
def _blend(history: ptr32, position: int, lag_q8: int, wave: ptr32, beats: int):
    """Moves `wave` one part in `beats` towards the complex, which is aligned and scaled first."""
    sign = int(SIGN)
    mask = int(HISTORY) - 1
    n = position - _HALF + (lag_q8 >> 8)
    steepest = 1
    for i in range(n, n + _SLOPES + 1):
        slope = history[(i + 2 * _ARM) & mask]
        slope -= history[i & mask]
        if slope < 0:
            slope = 0 - slope
        if slope > steepest:
            steepest = slope
    origin = history[n & mask]
    for i in range(_LENGTH):
        here = history[(n + i) & mask]
        change = history[(n + i + 1) & mask] - here
        value_q8 = ((here - origin) << 8) + change * (lag_q8 & 255)
        value = (value_q8 // steepest) << 3
        old = (wave[i] ^ sign) - sign
        wave[i] = old + (value - old) // beats


@micropython.viper
def _differentiate(wave: ptr32, slopes: ptr32) -> int:
    sign = int(SIGN)
    energy = 0
    for i in range(_SLOPES):
        slope = (wave[i + 2 * _ARM] ^ sign) - (wave[i] ^ sign)
        slopes[i] = slope
        energy += slope * slope
    return int(root(energy))


@micropython.viper
def _find_r_q8(wave: ptr32) -> int:
    """R is the first large deflection, whichever way it points.

    As a deflection before the largest grows from 30 to 55 % of it, R glides there. A jump at one
    ratio would let a small change of posture move the pressure by 15 mmHg.
    """
    sign = int(SIGN)
    base = 0
    for i in range(3, 6):
        base += (wave[i] ^ sign) - sign
    base //= 3
    main = _HALF
    height = 0
    for i in range(_HALF - 7, _HALF + 8):
        value = (wave[i] ^ sign) - sign - base
        if (value >> 2) * (value >> 2) > (height >> 2) * (height >> 2):
            main = i
            height = value
    way = -1
    if height < 0:
        way = 1
    first = main
    first_height = 0
    for i in range(_HALF - 9, main):
        value = way * ((wave[i] ^ sign) - sign - base)
        if value > first_height:
            first = i
            first_height = value
    main_q8 = int(_turn_q8(wave, main))
    share_q8 = (first_height << 10) // (1 - way * height) - 307
    if share_q8 <= 0:
        return main_q8
    if share_q8 > 256:
        share_q8 = 256
    return main_q8 + ((int(_turn_q8(wave, first)) - main_q8) * share_q8 >> 8)


@micropython.viper
def _turn_q8(wave: ptr32, i: int) -> int:
    sign = int(SIGN)
    before = (wave[i - 1] ^ sign) - sign
    after = (wave[i + 1] ^ sign) - sign
    return ((i - _HALF) << 8) + int(vertex_q8(before, (wave[i] ^ sign) - sign, after))
