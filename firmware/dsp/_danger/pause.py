"""Finds three seconds without a beat, on a lead that still looks as it did between the beats."""

from array import array

from micropython import const

from dsp._danger import bends
from dsp.blocks.native import clear, words

PAUSE_MS = const(3000)

_KEPT = const(8)  # chunks, which hold two beats even at 20 a minute
_BLOCK = const(4)  # steps to which a beat is timed
_COMPLEX = const(9)  # steps for which a beat's blocks count as active, less one block
_T_WAVE = const(64)
_SHARP = const(3)  # arms, for a complex and for slower waves
_SLOW = const(12)
_CONTRAST = const(8)  # times the noise, by which a beat stands out


class Pause:
    """Takes the history piece by piece. `quiet` is the steps since the last clear beat, or 0."""

    def __init__(self, history: array, step_hz: int) -> None:
        self._history = history
        self.least = PAUSE_MS * step_hz // 1000 - _COMPLEX
        self._heights = words(_KEPT)  # of the latest pieces' clear beats, or 0
        self.reset()

    def reset(self) -> None:
        clear(self._heights, _KEPT)
        self._at = self.quiet = self._level = self._swing = self._noise = self._small = 0

    def step(self, stop: int, count: int, usual: int, sound: bool) -> int:
        """Takes the `count` steps before `stop`, where `usual` is the beat detector's level.

        Returns how many steps ago a pause began, if one lasts into this piece, or else 0.
        """
        history, heights = self._history, self._heights
        height = bends.top(history, stop, count, _SHARP)
        noise = height << 4
        for back in range(0, count, 16):
            noise = min(noise, bends.mean(history, stop - back, 16, 2, 0))
        limit = self._level >> 2
        began = self._extend(stop, count, limit, height, noise) if self.quiet and sound else 0
        self._at = (self._at + 1) % _KEPT
        heights[self._at] = 0
        if not sound:
            self.quiet = 0
        elif height > limit or not self.quiet:
            self.quiet = 0
            if 16 * height > _CONTRAST * (noise + 16):
                heights[self._at] = height
                self._follow_beat(stop, count, height, noise, usual)
        return began

    def _extend(self, stop: int, count: int, limit: int, height: int, noise: int) -> int:
        history, before = self._history, self.quiet
        left = count
        while left > 0 and bends.top(history, stop - left + _BLOCK, _BLOCK, _SHARP) <= limit:
            left -= _BLOCK
        self.quiet += count - left
        # Broad waves are beats or movement. A lead that has come off is noisier, or silent.
        clear_steps = min(count, self.quiet - _T_WAVE) - (left and left + 2 * _SLOW)
        end = stop - (left and left + 2 * _SLOW)
        swing = bends.top(history, end, clear_steps, _SLOW) if clear_steps > 0 else 0
        changed = not left and (6 * (noise + 8) < self._noise or noise > 4 * (self._noise + 16))
        # After tall artefacts the true beats seem small. Unlike P waves, they are sharp.
        self._small += not left and 2 * height > max(3 * (noise + 16), swing, limit >> 1)
        if changed or 2 * swing > self._swing or self._small > 1:
            self.quiet = 0
        return before + count if self.quiet >= self.least else 0

    def _follow_beat(self, stop: int, count: int, height: int, noise: int, usual: int) -> None:
        """The level is the second tallest of the latest beats, so one artefact cannot set it."""
        tallest = second = 0
        for one in self._heights:
            tallest, second = max(tallest, one), max(second, min(tallest, one))
        self._level = second = min(second, 3 * usual or second)
        if 4 * height > second > 0 and height < 3 * second:
            history = self._history
            self._swing, self._noise = bends.top(history, stop, 2 * count, _SLOW), noise
            self.quiet, self._small = 1, 0
            while bends.top(history, stop - self.quiet + 1, _BLOCK, _SHARP) <= second >> 2:
                self.quiet += _BLOCK
