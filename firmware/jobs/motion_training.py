"""Emits training examples for the fall and convulsion models, from the signal `motion`.

Emits `["impact", peak_mg, features]` and `["shaking", number of the check, measures]`.
"""

from dsp.blocks.native import words
from dsp.motion import falls, shaking
from dsp.motion.track import LENGTH, Track

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


def run(settings: dict, signals: dict, emit: "Callable[[list], None]") -> None:
    track, frames = Track(settings["rate_hz"]), 0
    features, measures = words(falls.FEATURES), words(shaking.MEASURES)
    block = words(3 * 64)
    while size := signals["motion"].readinto(block):
        at = track.gather(block, 0, size // 12)
        while track.advance():
            frames += 1
            if falls.has_impact(track):
                falls.describe(track, features)
                emit(["impact", track.mean(LENGTH, falls.IMPACT_AGE - 1, 3), list(features)])
            if frames % shaking.CHECK_FRAMES == 0 and shaking.describe(track, measures):
                emit(["shaking", frames // shaking.CHECK_FRAMES, list(measures)])
            at = track.gather(block, at, size // 12)
