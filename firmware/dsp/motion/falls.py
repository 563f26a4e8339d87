"""Describes an impact by what came before and after it, and weighs whether it was a fall.

The impact lies `IMPACT_AGE` frames back. Ages above that are before it, and ages below after it.
"""

from array import array

import micropython
from micropython import const

from dsp.motion.model import FALL_BIAS, FALL_WEIGHTS
from dsp.motion.track import LENGTH, STEP, Track

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

IMPACT_AGE = const(50)  # 2.5 s
FEATURES = const(18)

IMPACT_MG = const(1350)
_ALONE_FRAMES = const(20)  # of peaks within a second of each other, only the highest counts
_NOISE_MG = const(32)  # added before a logarithm, so that a quieter sensor changes little
_HALF_SECOND = const(10)
_STILL_MG = const(15)  # less than this spread tells of the sensor, not of the wearer
_FLUNG_MG = const(760)  # 45 degrees; only a greater turn across the impact speaks for a fall
_WALKING_MG = const(240)  # a mean step; only more than this speaks against a fall
_NEW_POSTURE_MG = const(630)  # 37 degrees; a greater least turn proves no more
_WEIGHTLESS_MG = const(300)
_LIGHT_MG = const(500)  # is weightless enough before an impact whose mean step is
_HARD_MG = const(1200)
_TURNED_MG = const(1000)  # 60 degrees
_CALM_MG = const(30)
_DEAD_DROP_SCORE = const(2 << 16)


def has_impact(track: Track) -> bool:
    return track.is_peak(IMPACT_AGE, IMPACT_MG, _ALONE_FRAMES)


def _first_blow(track: Track) -> int:
    """The age that dates the fall. Once cut at 2 g, a later thud may be the highest peak."""
    oldest, hardest = IMPACT_AGE + _ALONE_FRAMES, 0
    for age in range(IMPACT_AGE - _ALONE_FRAMES, oldest + 1):
        hardest = max(hardest, track.value(LENGTH, age) + track.value(STEP, age))
    while 5 * (track.value(LENGTH, oldest) + track.value(STEP, oldest)) < 4 * hardest:
        oldest -= 1
    return oldest


def describe(track: Track, features: array) -> None:
    """Fills in the features, in the order of the model's weights. Each is below 4,100."""
    features[0] = _mean_log_step(track, IMPACT_AGE - 19, 30)
    features[1] = _log(track.mean(STEP, IMPACT_AGE - 3, 7))
    features[2] = _mean_log_step(track, IMPACT_AGE + 21, 40)
    features[3] = _log(max(_WALKING_MG, track.mean(STEP, IMPACT_AGE + 21, 40)))
    features[4] = _lightest(track, IMPACT_AGE + 1, 20)
    features[5] = track.weight(IMPACT_AGE - 11, 8)
    features[6] = track.shift(IMPACT_AGE + 11, 30, 0, 40, True)
    features[7] = _log(track.shift(IMPACT_AGE + 11, 10, IMPACT_AGE - 19, 10, True) + 3 * _NOISE_MG)
    calmest = track.spread(0, _HALF_SECOND)
    for half in range(1, 3):
        calmest = min(calmest, track.spread(half * _HALF_SECOND, _HALF_SECOND))
    features[8] = _log(max(_STILL_MG, calmest))
    least_turn = _NEW_POSTURE_MG
    for half in range(1, 5):
        earlier = IMPACT_AGE + 1 + half * _HALF_SECOND
        least_turn = min(least_turn, track.shift(earlier, 20, 0, 30, True))
    features[9] = least_turn
    features[10] = _mean_log_step(track, IMPACT_AGE - 9, 10)
    features[11] = _lightest(track, IMPACT_AGE - 13, 13)
    features[12] = track.weight(IMPACT_AGE + 21, 20)
    features[13] = track.mean(LENGTH, IMPACT_AGE + 6, 20)
    features[14] = track.mean(LENGTH, IMPACT_AGE - 19, 10)
    features[15] = _log(max(_STILL_MG, track.spread(IMPACT_AGE - 29, 10)))
    features[16] = max(_FLUNG_MG, track.shift(IMPACT_AGE + 4, 7, IMPACT_AGE - 9, 7, True))
    energy = track.step_product(28, 0, IMPACT_AGE - 14)
    features[17] = track.step_product(25, 1, IMPACT_AGE - 14) // ((energy >> 10) + 1)


def is_fall(features: array) -> bool:
    """Whether the impact alone is more likely a fall than not."""
    return _score(features, FALL_WEIGHTS, FALL_BIAS) > 0


def _score(features: "Any", weights: "Any", score: int) -> int:
    """The log-odds of a fall, times 65,536. It starts from the model's bias."""
    for i in range(FEATURES):
        score += weights[i] * features[i]
    return max(score, _DEAD_DROP_SCORE) if is_dead_drop(features) else score


def is_dead_drop(features: "Any") -> "Any":
    """Weightless from standing or walking, then turned, and motionless within a second.

    Actors always tumble, so the model has not seen one.
    """
    crashed = (features[4] < _LIGHT_MG) & (features[1] > _log(_HARD_MG))
    weightless, turned = (features[4] < _WEIGHTLESS_MG) | crashed, features[6] > _TURNED_MG
    unhurried, motionless = features[3] <= _log(_WALKING_MG), features[15] < _log(_CALM_MG)
    return weightless & turned & unhurried & motionless


def _lightest(track: Track, age: int, count: int) -> int:
    lightest = IMPACT_MG
    for i in range(count):
        lightest = min(lightest, track.smooth_length(age + i))
    return lightest


def _mean_log_step(track: Track, age: int, count: int) -> int:
    """One huge step, as from a knock, counts for less than many fair ones, as from a tumble."""
    total = 0
    for i in range(count):
        total += _log(track.value(STEP, age + i))
    return total // count


@micropython.viper
def _log(mg: int) -> int:
    """256 times the base-2 logarithm, with straight lines between the powers of two."""
    mg += _NOISE_MG
    whole = 0
    while mg >> (whole + 1):
        whole += 1
    return (whole << 8) + ((mg << 8) >> whole) - 256
