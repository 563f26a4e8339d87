"""Tells beats from noise where a threshold cannot, with two small fitted networks.

The first scores a peak by its size and shape. The second weighs that score against the rhythm and
against the peaks that follow. Inputs are bytes, in which 64 stands for 1.
"""

import micropython
from micropython import const

from dsp.beats import _weights
from dsp.beats.peaks import SLOTS, Peaks
from dsp.blocks.native import ptr8

TYPE_CHECKING = False
if TYPE_CHECKING:
    from dsp.beats.template import Templates

SHAPE_INPUTS = const(16)
RHYTHM_INPUTS = const(19)
EVEN = const(128)  # the score of even odds; each 16 more multiplies the odds by e
_LIKELY = const(124)  # a little under even, as a missed beat also hides the rhythm
_BEFORE = const(20)  # steps back to where the ECG is calm, if the peak is a beat
_ONE = const(64)
_AHEAD = const(13)  # where the inputs about later peaks begin


class Judge:
    """`scores` holds each waiting peak's score, and 0 for one that is too small to be a beat."""

    def __init__(self, peaks: Peaks, templates: "Templates", blank: int) -> None:
        self._peaks = peaks
        self._templates = templates
        self._blank = blank
        self._inputs = bytearray(RHYTHM_INPUTS)
        self.scores = bytearray(SLOTS)
        self._kinship = bytearray(SLOTS)
        self.reset()

    def reset(self) -> None:
        self.last_score = EVEN
        self._since = self._since_before = 0  # the last two intervals
        self._sharpness = 0  # of dominant beats
        self._noise_swing = self._noise_sharpness = self._noise_height = 0  # of low-scoring peaks

    def rate(self, slot: int, likeness: int, level: int, noise: int) -> None:
        """Scores the peak that the templates have just compared."""
        peaks, templates, inputs = self._peaks, self._templates, self._inputs
        position, height = peaks.position[slot], peaks.height[slot]
        sharpness, swing = peaks.sharpness(position), peaks.swing(position)
        inputs[0] = _ratio(height, level)
        inputs[1] = _ratio(level, height)
        inputs[2] = _spread(likeness)
        inputs[3] = _spread(templates.fine_likeness())
        inputs[4] = self._kinship[slot] = _spread(templates.other_likeness())
        inputs[5] = _ratio(4 * peaks.valley[slot], level)
        inputs[6] = _ratio(2 * sharpness, height)
        inputs[7] = _ratio(peaks.steepness(position), height)
        inputs[8] = _ratio(sharpness, self._sharpness or sharpness)
        inputs[9] = _ratio(2 * self._sharpness, level)
        inputs[10] = _ratio(2 * noise, level)
        inputs[11] = _ratio(swing, 2 * level)
        inputs[12] = _ratio(2 * peaks.swing(position - _BEFORE), swing)
        inputs[13] = _ratio(swing, self._noise_swing)
        inputs[14] = _ratio(sharpness, self._noise_sharpness)
        inputs[15] = _ratio(height, self._noise_height)
        self.scores[slot] = score = self._score(_weights.SHAPE, SHAPE_INPUTS, slot)
        if score < EVEN:
            self._noise_swing += (swing - self._noise_swing) >> 3
            self._noise_sharpness += (sharpness - self._noise_sharpness) >> 3
            self._noise_height += (height - self._noise_height) >> 3

    def is_beat(self, number: int, last: int, rr: int, spread: int, noise_q6: int) -> bool:
        """Whether a waiting peak is the next beat after the one at `last`."""
        peaks, scores, inputs, slot = self._peaks, self.scores, self._inputs, number % SLOTS
        position = peaks.position[slot]
        since = position - last
        inputs[0] = scores[slot]
        inputs[1] = self._kinship[slot]
        inputs[2] = self.last_score
        inputs[3] = noise_q6
        inputs[4] = _ratio(since, rr)
        inputs[5] = _ratio(since, 2 * self._blank)
        inputs[6] = _ratio(rr, 4 * self._blank)
        inputs[7] = _ratio(4 * abs(since - rr), rr)
        inputs[8] = _ratio(4 * abs(since - self._since_before), rr)  # bigeminy repeats itself
        inputs[9] = _ratio(self._since, rr)
        inputs[10] = _ratio(4 * spread, rr)
        for i in range(11, RHYTHM_INPUTS):
            inputs[i] = 0
        for other in range(peaks.first, peaks.end):
            gap, score = peaks.position[other % SLOTS] - position, scores[other % SLOTS]
            if gap > reach(rr):
                break
            if other < number:
                if since + gap >= self._blank:
                    inputs[11] = max(inputs[11], score)
            elif gap >= self._blank:
                # The best peak that would crowd this one, and the best that could follow it.
                at = _AHEAD if 4 * gap < 3 * rr else _AHEAD + 3
                if score > inputs[at]:
                    inputs[at] = score
                    inputs[at + 1] = _ratio(2 * gap, rr)
                    inputs[at + 2] = _ratio(
                        4 * min(abs(since + gap - rr), abs(since + gap - 2 * rr)), rr
                    )
            elif gap:
                inputs[12] = max(inputs[12], score)
        return self._score(_weights.RHYTHM, RHYTHM_INPUTS, slot) > _LIKELY

    def follow(self, slot: int, since: int, dominant: bool) -> None:
        """Takes note of a beat."""
        self.last_score = self.scores[slot]
        self._since, self._since_before = since, self._since
        if dominant:
            sharpness = self._peaks.sharpness(self._peaks.position[slot])
            self._sharpness += (sharpness - self._sharpness) >> (3 if self._sharpness else 0)

    def _score(self, weights: bytes, count: int, slot: int) -> int:
        return _network(weights, len(weights), self._inputs, count)


def reach(rr: int) -> int:
    """How far past a peak its judge looks, in steps."""
    return min(rr * 3 // 2, 200)


@micropython.viper
def _ratio(part: int, whole: int) -> int:
    """`part` has 25 bits at most."""
    if part >= 4 * whole:
        return 255
    return (part << 6) // whole


def _spread(likeness: int) -> int:
    """Only the upper half of the correlations tells anything."""
    return max(0, min(255, 2 * likeness - 256))


@micropython.viper
def _network(weights: ptr8, size: int, inputs: ptr8, count: int) -> int:
    """One hidden layer. The bytes are the output's bias, then each unit's bias, input weights and
    output weight. They are offset by 128, and count 1/32 for an input and else 1/16."""
    total = (weights[0] - 128) << 11
    at = 1
    while at < size:
        unit = (weights[at] - 128) << 7
        for i in range(count):
            unit += (weights[at + 1 + i] - 128) * (inputs[i] - _ONE)
        at += count + 2
        if unit > 0:
            total += unit * (weights[at - 1] - 128)
    total = (total >> 11) + EVEN
    if total < 1:
        return 1
    if total > 255:
        return 255
    return total
