"""Fits the fall and convulsion models: python -m tools.fit_motion DATA_FOLDER [--check]

With --check it writes nothing, and fails unless the committed models are what it would write.
"""

import sys
from pathlib import Path

from pulseband.motion import _sets, fitting
from pulseband.motion.fitting import Clip
from pulseband.paths import FIRMWARE
from pulseband.runtime.engines import MicroPython

MODEL = FIRMWARE / "dsp" / "motion" / "model.py"
_TEMPLATE = '''"""Written by tools/fit_motion.py."""

# The log-odds of a fall, times 65,536, is the bias plus the weighted features.
FALL_BIAS = {18}
FALL_WEIGHTS = (
    {0},  # tumbling from 0.5 s before the impact to 1 s after: mean log step
    {1},  # the violence of the impact itself: log mean step
    {2},  # movement 1 to 3 s before,
    {3},  # and vigour then, as in running or clapping
    {4},  # the least weight in the second before: low in a free fall
    {5},  # the weight just after
    {6},  # the wrist's lasting turn
    {7},  # the log of its turn, from just before to just after
    {8},  # movement in the calmest half second, from 1 to 2.5 s after
    {9},  # the least turn from any posture of the 3 s before: none after a knock on a table
    {10},  # tumbling in the half second after
    {11},  # the least weight then: low in a bounce
    {12},  # the steadiness of the posture 1 to 2 s before
    {13},  # the mean length of the vector just before: high in a swing or a jump
    {14},  # and from 0.5 to 1 s after: high in a stumble
    {15},  # movement from 1 to 1.5 s after
    {16},  # how far the wrist was flung round by the impact
    {17},  # smoothness: high in a swing of the arm
)

SHAKING_LIMITS = (
    {19},  # the slowest pace
    {20},  # the least purity of shaking that wanders,
    {21},  # and its least wander
    {22},  # the least purity of violent shaking,
    {23},  # and its least strength times pace
)
'''


def fit_falls(data: Path) -> tuple[int, ...]:
    """The weights and the bias, from every set."""
    sources = [source for name in _sets.NAMES for source in _sets.sources(data / name)]
    with MicroPython() as engine:
        return fitting.fit_falls(list(_sets.fall_examples(sources, engine)))


def shaking_clips(data: Path) -> list[Clip]:
    with MicroPython() as engine:
        sources = _sets.sources(data / "convulsions")
        return list(_sets.shaking_examples(sources, engine))


def main(data: Path, check: bool) -> None:
    text = _TEMPLATE.format(*fit_falls(data), *fitting.fit_shaking(shaking_clips(data)))
    if not check:
        MODEL.write_text(text)
        print(f"Wrote {MODEL}")
    elif text != MODEL.read_text():
        sys.exit(f"{MODEL} is not what the recordings give:\n{text}")


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[2:] not in ([], ["--check"]):
        sys.exit(__doc__)
    main(Path(sys.argv[1]), len(sys.argv) > 2)
