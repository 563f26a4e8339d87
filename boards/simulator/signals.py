"""Waveforms that the host has prepared, read at any true time."""

from array import array

import micropython
import vfs

from dsp.blocks.native import SIGN, ptr32, words

_WINDOW = 128  # frames held in memory
# It reaches the host's files whichever device's flash is mounted.
_HOST = vfs.VfsPosix()  # type: ignore[attr-defined]


class Signal:
    """Plays one track, and holds `level` when there is none.

    A track is a file of `frames + 1` frames of 32-bit words. The extra frame closes a loop.
    """

    def __init__(self, level: tuple) -> None:
        self._level = level
        self._channels = len(level)
        self._window = words(_WINDOW * self._channels)
        self._one = words(self._channels)
        self._file = None

    def play(self, track: dict, start_us: int, loop: bool) -> None:
        if self._file:
            self._file.close()
        self._file = _HOST.open(track["path"], "rb")
        self._rate_hz = track["rate_hz"]
        self._frames = track["frames"]
        self._start_us = start_us
        self._loop = loop
        self._window_start = -_WINDOW

    def at(self, us: int) -> int:
        """The first channel at one instant."""
        self.fill(self._one, 1, us, 0)
        return self._one[0]

    def fill(self, out: array, count: int, first_us: int, period_q8: int) -> None:
        """`count` frames, interpolated. Outside a track that does not loop, its nearer end."""
        channels = self._channels
        if not self._file:
            for i in range(count * channels):
                out[i] = self._level[i % channels]
            return
        # Positions are in frames times 2**16; 15625 is a million over 2**6.
        position = ((first_us - self._start_us) * self._rate_hz << 10) // 15625
        step = (period_q8 * self._rate_hz << 2) // 15625
        end = self._frames << 16
        done = 0
        while done < count:
            place = position % end if self._loop else min(max(position, 0), end - 1)
            if not 0 <= (place >> 16) - self._window_start < _WINDOW - 1:
                self._window_start = place >> 16
                self._file.seek(self._window_start * channels * 4)
                self._file.readinto(self._window)
            run = 1
            if step and (self._loop or place == position):
                limit = min(end, (self._window_start + _WINDOW - 1) << 16)
                run = min(count - done, (limit - 1 - place) // step + 1)
            place -= self._window_start << 16
            _interpolate(self._window, place, step, channels, out, done * channels, run)
            done += run
            position += run * step


@micropython.viper
def _interpolate(window: ptr32, place: int, step: int, channels: int, out: ptr32, j: int, run: int):
    sign = int(SIGN)
    for _ in range(run):
        i = (place >> 16) * channels
        share = place & 0xFFFF
        for _channel in range(channels):
            before = (window[i] ^ sign) - sign
            rise = (window[i + channels] ^ sign) - sign - before
            # rise * share >> 16, in pieces that fit 32 bits
            low = (rise >> 8 & 0xFF) * share + ((rise & 0xFF) * share >> 8)
            out[j] = before + (rise >> 16) * share + (low >> 8)
            i += 1
            j += 1
        place += step
