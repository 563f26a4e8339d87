"""Signal files, delivered in timed blocks as the band's drivers would."""

from array import array

from dsp.blocks.native import words
from dsp.blocks.timing import elapsed, later

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class Source:
    """One signal file, read a block at a time, with its samples' times."""

    def __init__(self, file: "Any", feed: "Callable", period_q8: int, size: int, t_us: int) -> None:
        self._file, self._feed, self._period_q8 = file, feed, period_q8
        self._block: array = words(size)
        self._fraction_q8 = 0
        self.t_us = t_us

    def feed(self) -> bool:
        """Passes on one block, and says whether there was one."""
        count = self._file.readinto(self._block) >> 2
        self._feed(self._block, count, self.t_us, self._period_q8)
        fraction = self._fraction_q8 + count * (self._period_q8 & 255)
        self._fraction_q8 = fraction & 255
        self.t_us = later(self.t_us, count * (self._period_q8 >> 8) + (fraction >> 8))
        return count > 0


def sources_for(
    feed_ecg: "Callable", feed_pulse: "Callable", settings: dict, signals: dict
) -> list[Source]:
    sources = []
    for name, feed in (("ecg", feed_ecg), ("pulse", feed_pulse)):
        if name in signals:
            period_q8 = settings[name + "_period_q8"]
            size = max(1, settings["block_ms"] * 1000 // (period_q8 >> 8))
            sources.append(Source(signals[name], feed, period_q8, size, settings["start_us"]))
    return sources


def play(sources: list[Source], after_block: "Callable[[int], None] | None" = None) -> None:
    """Always feeds the signal that is behind, until all have ended."""
    while sources:
        source = sources[0]
        if elapsed(source.t_us, sources[-1].t_us) < 0:
            source = sources[-1]
        if not source.feed():
            sources.remove(source)
        if after_block:
            after_block(source.t_us)
