"""The published method, beat by beat: wavelet denoising, trend removal, extremes in their usual
windows, and bounds at the inflection points of a fourth-degree fit.
"""

from array import array

import micropython
from micropython import const

from dsp.blocks.native import SIGN, clear, ptr32, words
from dsp.ecg import report as mark
from dsp.ecg.frame import CENTRE, SAMPLE_MS, SIZE, TREND_HALF, extreme, median, moving_mean
from dsp.ecg.waves import Waves

DB4_Q13 = array("i", [1887, 5856, 5168, -229, -1532, 253, 269, -87])
_TAPS = const(8)
_LEVELS = const(5)
_THRESHOLD = const(5)  # sqrt(2 ln SIZE) noise deviations, in medians of the finest details

# In samples: each wave's usual length, which is half its fit's window.
_P_LENGTH = const(22)
_QRS_LENGTH = const(20)
_T_LENGTH = const(40)

# Inflection points lie inside a wave. These are the median distances to LUDB's marks.
BIAS_MS = {
    mark.P_ON: -7,
    mark.P_OFF: 9,
    mark.QRS_ON: -8,
    mark.QRS_OFF: 11,
    mark.T_ON: -26,
    mark.T_OFF: 11,
}


class Published:
    def __init__(self) -> None:
        self._scratch = words(SIZE)

    def delineate(self, frame: array, after: int, with_p: bool) -> Waves:
        """Overwrites the frame. `after` is the distance to the next beat, in samples."""
        denoise(frame, self._scratch)
        moving_mean(frame, TREND_HALF, self._scratch)
        _subtract(frame, self._scratch)
        waves = Waves()
        marks = waves.marks
        if _bound(frame, CENTRE, _QRS_LENGTH, marks, mark.QRS_ON, mark.QRS_OFF):
            on, off = waves.sample(mark.QRS_ON), waves.sample(mark.QRS_OFF)
            marks[mark.Q_PEAK] = extreme(frame, on + 1, CENTRE, -1) * SAMPLE_MS
            marks[mark.S_PEAK] = extreme(frame, CENTRE + 1, off, -1) * SAMPLE_MS
        if with_p:
            peak = extreme(frame, CENTRE - 62, CENTRE - 20, 1)
            if _bound(frame, peak, _P_LENGTH, marks, mark.P_ON, mark.P_OFF):
                marks[mark.P_PEAK], waves.p_height = peak * SAMPLE_MS, frame[peak]
        start, stop = CENTRE + 38, CENTRE + max(45, min(112, after * 3 // 5))
        top, bottom = extreme(frame, start, stop, 1), extreme(frame, start, stop, -1)
        # Removing the trend digs a trough beside every upright T, so a trough must be far deeper.
        peak = bottom if -frame[bottom] > 2 * frame[top] else top
        if _bound(frame, peak, _T_LENGTH, marks, mark.T_ON, mark.T_OFF):
            marks[mark.T_PEAK], waves.t_height = peak * SAMPLE_MS, frame[peak]
        return waves


def denoise(frame: array, scratch: array) -> None:
    """Five levels of the periodic Daubechies-4 transform, soft-thresholded, in place."""
    for level in range(_LEVELS):
        _split(frame, SIZE >> level, DB4_Q13, scratch)
    finest = median([abs(frame[n]) for n in range(SIZE // 2, SIZE)])
    _shrink(frame, SIZE >> _LEVELS, _THRESHOLD * finest)
    for level in range(_LEVELS - 1, -1, -1):
        clear(scratch, SIZE)
        _merge(frame, SIZE >> level, DB4_Q13, scratch)


def inflections_ms(frame: array, centre: int, half: int) -> tuple[int, int] | None:
    """Of the least-squares quartic through `centre - half` to `centre + half`, from `centre`.

    The fit is a sum of Gram polynomials, which are orthogonal, so no system needs solving.
    """
    m0 = m1 = m2 = m3 = m4 = 0
    for n in range(-half, half + 1):
        y = frame[centre + n]
        m0, m1, m2, m3, m4 = m0 + y, m1 + y * n, m2 + y * n**2, m3 + y * n**3, m4 + y * n**4
    k = (2 * half + 1) ** 2
    # The coefficients of the second to fourth polynomials, over a common positive denominator.
    c2 = 15 * (12 * m2 - (k - 1) * m0) * (k - 9) * (k - 16)
    c3 = 140 * (20 * m3 - (3 * k - 7) * m1) * (k - 16)
    c4 = 315 * (560 * m4 - 40 * (3 * k - 13) * m2 + 3 * (k - 1) * (k - 9) * m0) // 4
    a, b, c = 84 * c4, 42 * c3, 14 * c2 - (3 * k - 13) * c4  # seven times the second derivative
    if b * b <= 4 * a * c or not a:
        return None
    root = _square_root(b * b - 4 * a * c)
    one, other = (SAMPLE_MS * (root - b) + a) // (2 * a), (a - SAMPLE_MS * (root + b)) // (2 * a)
    return min(one, other), max(one, other)


def _square_root(value: int) -> int:
    root = 1
    while root * root < value:
        root <<= 8
    while root * root > value:
        root = (root + value // root) >> 1
    return root


def _bound(frame: array, peak: int, length: int, marks: list[int], onset: int, end: int) -> bool:
    """Marks a wave's bounds, if the fit bends on both sides of its peak within the window."""
    found = inflections_ms(frame, peak, length)
    if not found or not -length * SAMPLE_MS <= found[0] < 0 < found[1] <= length * SAMPLE_MS:
        return False
    marks[onset] = peak * SAMPLE_MS + min(found[0] + BIAS_MS[onset], -2 * SAMPLE_MS)
    marks[end] = peak * SAMPLE_MS + max(found[1] + BIAS_MS[end], 2 * SAMPLE_MS)
    return True


@micropython.viper
def _split(frame: ptr32, size: int, taps: ptr32, scratch: ptr32):
    """One level: `frame[:size]` becomes its smooth half, then its details."""
    sign = int(SIGN)
    for i in range(size >> 1):
        smooth = detail = 4096
        for k in range(_TAPS):
            n = 2 * i + k
            x = (frame[n if n < size else n - size] ^ sign) - sign  # at most 2**17 at any level
            smooth += x * ((taps[k] ^ sign) - sign)
            detail += x * ((taps[_TAPS - 1 - k] ^ sign) - sign) * (1 - 2 * (k & 1))
        scratch[i] = smooth >> 13
        scratch[i + (size >> 1)] = detail >> 13
    for n in range(size):
        frame[n] = (scratch[n] ^ sign) - sign


@micropython.viper
def _merge(frame: ptr32, size: int, taps: ptr32, sums: ptr32):
    sign = int(SIGN)
    for i in range(size >> 1):
        smooth = (frame[i] ^ sign) - sign
        detail = (frame[i + (size >> 1)] ^ sign) - sign
        for k in range(_TAPS):
            n = 2 * i + k if 2 * i + k < size else 2 * i + k - size
            x = smooth * ((taps[k] ^ sign) - sign)
            x += detail * ((taps[_TAPS - 1 - k] ^ sign) - sign) * (1 - 2 * (k & 1))
            sums[n] = (sums[n] ^ sign) - sign + x
    for n in range(size):
        frame[n] = ((sums[n] ^ sign) - sign + 4096) >> 13


@micropython.viper
def _shrink(frame: ptr32, start: int, threshold: int):
    sign = int(SIGN)
    length = int(SIZE)
    for n in range(start, length):
        x = (frame[n] ^ sign) - sign
        frame[n] = x - threshold if x > threshold else x + threshold if x + threshold < 0 else 0


@micropython.viper
def _subtract(frame: ptr32, trend: ptr32):
    sign = int(SIGN)
    length = int(SIZE)
    for n in range(length):
        frame[n] = (frame[n] ^ sign) - (trend[n] ^ sign)
