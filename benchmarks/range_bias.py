"""Positions from real ranges with a bias added: python -m benchmarks.range_bias DATA/uwb.

Each fix is corrected by an estimate from one fix, drawn at random, at each of the other spots.
"""

import math
import random
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

from pulseband.location import _bias, solver, survey

_ADDED_M = (0.0, 0.3, 0.5, 0.75, 1.2, -0.3, -0.75)
_SAMPLED_A_SPOT = 20


def estimates(fixes: list[survey.KnownFix], added_m: float) -> list[float]:
    """For each fix, the bias as the other spots give it."""
    by_spot, draw = defaultdict(list), random.Random(1)
    for fix in fixes:
        if len(by_spot[fix.place]) < _SAMPLED_A_SPOT and (
            found := _bias.sample(_bias.without(fix.ranges, -added_m))
        ):
            by_spot[fix.place].append(found.weights)
    return [
        _bias.estimate([draw.choice(w) for spot, w in by_spot.items() if w and spot != fix.place])
        or 0.0
        for fix in fixes
    ]


def _score(fixes: list[survey.KnownFix], left_m: list[float]) -> str:
    errors, within = [], []
    for known, bias_m in zip(fixes, left_m, strict=True):
        fix = solver.locate(_bias.without(known.ranges, -bias_m))
        if fix.x_m is None or fix.y_m is None or fix.uncertainty_m is None:
            errors.append(math.inf)
        else:
            errors.append(math.dist((fix.x_m, fix.y_m), known.place[:2]))
            within.append(errors[-1] <= fix.uncertainty_m)
    return f"{len(within)} answered, median {np.median(errors):.2f} m, {np.mean(within):.0%} within"


def main() -> None:
    fixes = survey.read(Path(sys.argv[1]))
    for added_m in _ADDED_M:
        found = estimates(fixes, added_m)
        plain = [bias_m for bias_m in found if bias_m]
        print(
            f"{added_m:+.2f} m: found for {len(plain)} of {len(fixes)}",
            f"as {np.median(plain or [0]):+.2f} m",
            f"| left in: {_score(fixes, [added_m] * len(fixes))}",
            f"| allowed for: {_score(fixes, [added_m - bias_m for bias_m in found])}",
            flush=True,
        )


if __name__ == "__main__":
    main()
