"""Single pulses in the wrist's light: their intervals, and how much they look like a heart's.

The touch's `dsp.pulse` times a clean pulse to the millisecond. This one keeps the small pulses of a
fast, irregular heart instead, and says how alike they are, which tells them from noise.
"""

from array import array

import micropython
from micropython import const

from dsp._wrist.spectrum import high_pass, scale
from dsp.blocks.native import SIGN, ptr32, root, vertex_q8

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# In samples at 25 Hz. Each step judges the middle of the span.
SPAN = const(200)
STEP = const(50)
MARGIN = const(75)
_BLANK = const(4)
_DICROTIC = const(10)
_AROUND = const(45)  # even at 20 a minute, a true pulse lies this near to any other wave
_SHAPE = const(9)


class Pulses:
    """Calls `on_pulse(interval_q4, likeness)`, with the likeness to the pulse before in percent.

    After a step, `skew` is the slope's skewness in 1/16: a pulse has one steep edge, and noise has
    none. `rivals` counts the waves that were nearly taken for pulses.
    """

    def __init__(self, line: array, on_pulse: "Callable[[int, int], None]") -> None:
        self._line = line
        self._on_pulse = on_pulse
        self.reset()

    def reset(self) -> None:
        self._last_q4 = -16 * SPAN
        self._lean = 0  # the skews so far, whose sign says which way up the wave is
        self.skew = self.rivals = 0

    def step(self, changes: array) -> None:
        line = self._line
        way = 1 if self._lean > 0 else -1
        _smooth(changes, line, way)
        scale(line, SPAN, high_pass(line, SPAN, 7) // (SPAN // 16))
        self.skew = self._skew()
        self._lean += way * max(-16, min(self.skew, 16)) - (self._lean + 16 >> 5)
        self.rivals = 0
        self._last_q4 = max(self._last_q4 - 16 * STEP, -16 * SPAN)
        at = _next_peak(line, MARGIN)
        while at < MARGIN + STEP:
            self._judge(at)
            at = _next_peak(line, at + _BLANK + 1)

    def _skew(self) -> int:
        line, count = self._line, SPAN - 2 * STEP
        square = _product(line, STEP, STEP, count, 0) // count
        return (
            16
            * (_product(line, STEP, STEP, count, 1) // count)
            // (square * root(square) // 16 + 1)
        )

    def _judge(self, at: int) -> None:
        line = self._line
        own = line[at]
        tallest = line[_highest(line, at - _AROUND, at + _AROUND + 1)]
        if 5 * own <= tallest or 5 * own <= 3 * line[_highest(line, at - _DICROTIC, at)]:
            self.rivals += 7 * own > tallest
            return
        at_q4 = 16 * at + (vertex_q8(line[at - 1], own, line[at + 1]) >> 4)
        last_q4, self._last_q4 = self._last_q4, at_q4
        if last_q4 >= 16 * _BLANK:
            a, b = at - _BLANK, (last_q4 + 8 >> 4) - _BLANK
            norm = root(_product(line, a, a, _SHAPE, 0)) * root(_product(line, b, b, _SHAPE, 0))
            self._on_pulse(at_q4 - last_q4, 100 * _product(line, a, b, _SHAPE, 0) // (norm + 1))


@micropython.viper
def _smooth(changes: ptr32, line: ptr32, way: int):
    sign = int(SIGN)
    middle = (changes[0] ^ sign) - sign
    before = middle
    for i in range(SPAN):
        x = (changes[i] ^ sign) - sign
        line[i] = way * (before + 2 * middle + x)
        before = middle
        middle = x


@micropython.viper
def _next_peak(line: ptr32, at: int) -> int:
    """The first positive value from here on that is the highest within `_BLANK`, if in the step."""
    sign = int(SIGN)
    while at < MARGIN + STEP:
        x = (line[at] ^ sign) - sign
        far = 1
        while x > 0 and x > (line[at - far] ^ sign) - sign and x >= (line[at + far] ^ sign) - sign:
            if far == _BLANK:
                return at
            far += 1
        at += 1
    return at


@micropython.viper
def _highest(line: ptr32, start: int, end: int) -> int:
    """The first place of the highest value."""
    sign = int(SIGN)
    top = -1024
    best = start
    for i in range(start, end):
        x = (line[i] ^ sign) - sign
        if x > top:
            top = x
            best = i
    return best


@micropython.viper
def _product(line: ptr32, a: int, b: int, count: int, cubed: int) -> int:
    """The sum of two stretches' products; with `cubed`, times the first again over 16."""
    sign = int(SIGN)
    total = 0
    for i in range(count):
        x = (line[a + i] ^ sign) - sign
        term = x * ((line[b + i] ^ sign) - sign)
        if cubed:
            term = term * x >> 4
        total += term
    return total
