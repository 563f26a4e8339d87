"""Whether a cuff whose valve should be open has let its air out."""

from micropython import const

from dsp.cuff import MMHG

_TIGHT = 21 * MMHG  # 15 mmHg, which hinders the veins, and the sensor's offset of 6 at most
_LOOSE = 16 * MMHG
_ALLOWED_MS = const(10_000)
_TELLING_MS = const(4000)  # a sensor that fails sooner has not shown that the air stays in


class Venting:
    """Call `step` a few times a second, and `restart` instead while the valve is meant to be shut.

    `tight` lasts until the pressure is seen to have gone, and `failed` for good.
    """

    def __init__(self) -> None:
        self.tight = self.failed = False
        self._sensed: int | None = None
        self.restart()

    @property
    def undecided(self) -> bool:
        """Whether there is air in the cuff, and still time for it to leave."""
        return self._full and self._full_ms < _ALLOWED_MS

    def restart(self) -> None:
        self._full = False
        self._full_ms = self._seen_ms = 0

    def step(self, step_ms: int, sensed: int | None) -> None:
        if self._full:
            self._full_ms = min(self._full_ms + step_ms, _ALLOWED_MS)
        if sensed is not None and sensed != self._sensed:  # a stuck sensor repeats itself
            self._sensed, self._seen_ms = sensed, self._full_ms
            if sensed < (_LOOSE if self.tight else _TIGHT):
                self.restart()
            else:
                self._full = True
        self.tight = self._full_ms == _ALLOWED_MS and self._seen_ms >= _TELLING_MS
        self.failed = self.failed or self.tight
