"""What is assumed of a resident until their cuff readings say more."""

from micropython import const

_HR_REACH_X10 = const(200)
_HR_MOST_X100 = const(990)  # it adds no more: a racing heart can also mean that pressure is failing
_HR_EVIDENCE_X100 = const(600)  # a walk or a fright alone must not call a nurse
_SHOULDER_REACH = const(100)  # a finger that presses or is cold changes the wave too
_SHOULDER_MAX_HR_X10 = const(1400)  # in a faster heart the next pulse has begun by then

# These four come from tools/fit_pressure.py.
# The slopes of systolic and of diastolic pressure, in 0.001 mmHg: for each ms of transit time, for
# each beat a minute alone, for each beat a minute beside the shoulder, and for each unit of that.
SYS = (-720, 480, 830, 85)
DIA = (-340, 330, 430, 43)
# The margin's parts: the least in 0.1 mmHg, the percentage of the distance, and the most for age.
MARGIN = (50, 50, 265)
# Estimates lag behind true changes, so the first `evidence` already suggests 20 mmHg. The second
# is sure enough to call a nurse on one touch.
CHANGE_X100 = (891, 1304)
FITTED = SYS, DIA, MARGIN, CHANGE_X100


def usable(shoulder: int, hr_x10: int) -> int:
    """The shoulder, or 0 for unknown at a rate that hides it."""
    return shoulder if hr_x10 <= _SHOULDER_MAX_HR_X10 else 0


def for_rate(slopes: tuple, hr_x10: int, from_x10: int, with_shoulder: int) -> int:
    """What a change of rate adds, in 0.01 mmHg. The slope beside a shoulder is its own."""
    if not (hr_x10 and from_x10):
        return 0
    change_x10 = max(-_HR_REACH_X10, min(hr_x10 - from_x10, _HR_REACH_X10))
    return min(slopes[2 if with_shoulder else 1] * change_x10 // 100, _HR_MOST_X100)


def for_shoulder(slopes: tuple, shoulder: int, since: int) -> int:
    """What a change of the shoulder adds, in 0.01 mmHg."""
    if not (shoulder and since):
        return 0
    return slopes[3] * max(-_SHOULDER_REACH, min(shoulder - since, _SHOULDER_REACH)) // 10


def evidence(by_time: int, by_rate: int, by_wave: int) -> int:
    """How far pressure has moved, in 0.01 mmHg, trusting the heart rate only a little."""
    return by_time + by_wave + max(-_HR_EVIDENCE_X100, min(by_rate, _HR_EVIDENCE_X100))
