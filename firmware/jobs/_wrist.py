"""The band's all-day watch on a recording. The band is worn, and nobody presses its button.

`light` is at 25 Hz, and `motion` is x, y and z in mg at `motion_hz`; either may be left out.
`pieces` cuts time up, with three words a piece: its samples of motion, whether a gap follows them,
and whether it ends a second. Emits `["reading", hr_x10, irregular]` for each window,
`["look", second, seen]` as that changes, and `["alert", second, kind, state, value, detail]`.
"""

from band.wearer._machine import Wearer
from dsp._wrist import LAG_S, PERIOD_Q8, RATE_HZ, STEP_S, WristPulse
from dsp.blocks.native import words
from dsp.motion import Motion

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class _Watch:
    def __init__(self, settings: dict, emit: "Callable[[list], None]") -> None:
        self._limits = settings["hr_low"], settings["hr_high"]
        self._emit = emit
        self._now_s = 0
        self._seen = -1
        self._wearer = Wearer()
        self.motion = Motion(settings["motion_hz"], self._wearer.on_motion, settings["sensitive"])
        self.pulse = WristPulse(settings["motion_hz"], self._on_look, self._on_window)

    def step(self, elapsed_s: int) -> None:
        self._now_s += elapsed_s
        for alert in list(self._wearer.step(1000 * elapsed_s)):
            self._emit(["alert", self._now_s, alert.kind, alert.state, alert.value, alert.detail])
            self._wearer.alerts.posted(alert)

    def _on_look(self, seen: int, still: bool) -> None:
        self._wearer.pulse.look(seen, still, STEP_S)
        if seen != self._seen:
            self._seen = seen
            self._emit(["look", self._now_s + 1 - LAG_S - STEP_S, seen])

    def _on_window(self, hr_x10: int, irregular: bool | None) -> None:
        low, high = self._limits
        self._wearer.pulse.rate(hr_x10, irregular, low, high, self._now_s)
        self._emit(["reading", hr_x10, irregular])


def run(settings: dict, signals: dict, emit: "Callable[[list], None]") -> None:
    watch = _Watch(settings, emit)
    piece, light, triples = words(3), words(RATE_HZ), words(3 * (settings["motion_hz"] + 2))
    view = memoryview(triples)
    while signals["pieces"].readinto(piece):
        count, gap_follows, ends_second = piece
        if count:
            signals["motion"].readinto(view[: 3 * count])
            watch.motion.feed(triples, count)
            watch.pulse.feed_motion(triples, count)
        if gap_follows:
            watch.motion.finish()
            watch.motion.reset()
        if ends_second and "light" in signals:
            watch.pulse.feed(light, signals["light"].readinto(light) >> 2, 0, PERIOD_Q8)
        watch.step(ends_second)
