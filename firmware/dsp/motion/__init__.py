"""Falls, convulsions, activity and rest, from a wrist accelerometer."""

from array import array

from micropython import const

from dsp.blocks.native import words
from dsp.motion import falls, shaking
from dsp.motion.model import SHAKING_LIMITS
from dsp.motion.track import FRAME_HZ, FRAME_MS, Track

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

FALL = const(1)
LYING_STILL = const(2)
CONVULSION = const(3)
CONVULSION_END = const(4)

_MOVING_MG = const(50)  # a second's spread: far above any sensor's noise, half a slow walk's
_LONGEST_S = const(1 << 28)  # counters stop here, and so stay small integers on a board
_SAME_FALL_FRAMES = const(140)  # 7 s from the impact: a second thud is still the same fall
_WATCH_FRAMES = const(300)  # 15 s, so that the verdict comes before the time to cancel ends
_MOST_STIRRING_S = const(3)
_PAUSE_FRAMES = const(120)  # a convulsion goes on through a pause that spoils just one window


class Motion:
    """Calls `on_event(kind, ago_ms)`, where `ago_ms` counts back from the last sample fed.

    `sensitive` stands for the `high` sensitivity, and may be changed at any time. `undecided` is
    true while an impact waits for its verdict, so that the samples should not be stopped.
    """

    def __init__(
        self, rate_hz: int, on_event: "Callable[[int, int], None]", sensitive: bool = False
    ) -> None:
        self.sensitive = sensitive
        self.undecided = False
        self._rate_hz = rate_hz
        self._on_event = on_event
        self._track = Track(rate_hz)
        self._features = words(max(falls.FEATURES, shaking.MEASURES))
        self._active_s = self._rest_s = 0
        self._unread = 0
        self.reset()

    def reset(self) -> None:
        """Forgets the past, as after a gap in the samples. Activity is kept until it is taken."""
        self._track.reset()
        self._frame_in_second = 0
        self._since_fall = _WATCH_FRAMES
        self._stirring_s = 0
        self._shaking_checks = 0
        self._since_shaking = -1  # in frames, during a convulsion
        self.still_s = 0

    def feed(self, samples: array, count: int) -> None:
        """Takes `count` triples of x, y and z, in mg."""
        track, at = self._track, 0
        while True:
            at = track.gather(samples, at, count)
            if not track.advance():
                break
            self._unread = count - at
            self._frame_in_second = (self._frame_in_second + 1) % FRAME_HZ
            if self._frame_in_second == 0:
                self._count_second()
            self._watch_falls()
            if self._frame_in_second % shaking.CHECK_FRAMES == 0:
                self._watch_shaking()

    def finish(self) -> None:
        """Ends a convulsion that was going on when the samples stopped."""
        if self._since_shaking >= 0:
            self._report(CONVULSION_END, self._since_shaking)
            self._since_shaking = -1

    def watch_stillness(self) -> None:
        """Looks out for `LYING_STILL` as after a `FALL`, for a fall from before a restart."""
        self._since_fall = self._stirring_s = 0

    def take_activity(self) -> tuple[int, int]:
        """The seconds of activity and of rest since the last call."""
        seconds = self._active_s, self._rest_s
        self._active_s = self._rest_s = 0
        return seconds

    def _count_second(self) -> None:
        if self._track.spread(0, FRAME_HZ) >= _MOVING_MG:
            self._active_s = min(self._active_s + 1, _LONGEST_S)
            self._stirring_s = min(self._stirring_s + 1, _LONGEST_S)
            self.still_s = 0
        else:
            self._rest_s = min(self._rest_s + 1, _LONGEST_S)
            self.still_s = min(self.still_s + 1, _LONGEST_S)

    def _watch_falls(self) -> None:
        if self._since_fall < _WATCH_FRAMES:
            self._since_fall += 1
            if self._since_fall == _WATCH_FRAMES and self._stirring_s <= _MOST_STIRRING_S:
                self._report(LYING_STILL, 0)
        if self._since_fall >= _SAME_FALL_FRAMES and falls.has_impact(self._track):
            falls.describe(self._track, self._features)
            if falls.is_fall(self._features):
                self._since_fall = falls.IMPACT_AGE
                self._stirring_s = 0
                self._report(FALL, falls.IMPACT_AGE)

    def _watch_shaking(self) -> None:
        measures = self._features
        if shaking.describe(self._track, measures) and shaking.is_convulsive(
            measures, SHAKING_LIMITS
        ):
            self._shaking_checks = min(self._shaking_checks + 1, shaking.CHECKS_TO_BEGIN)
        else:
            self._shaking_checks = 0
        if self._since_shaking >= 0:
            self._since_shaking += shaking.CHECK_FRAMES
            if self._shaking_checks:
                self._since_shaking = 0
            elif self._since_shaking > _PAUSE_FRAMES:
                self.finish()
        elif self._shaking_checks == shaking.CHECKS_TO_BEGIN:
            self._since_shaking = 0
            earlier = (shaking.CHECKS_TO_BEGIN - 1) * shaking.CHECK_FRAMES
            self._report(CONVULSION, shaking.WINDOW_FRAMES + earlier)

    def _report(self, kind: int, frames_ago: int) -> None:
        self._on_event(kind, frames_ago * FRAME_MS + self._unread * 1000 // self._rate_hz)
