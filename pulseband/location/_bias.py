"""Estimates what an uncalibrated antenna delay adds to every range of one band.

One fix cannot tell that from walls, or from standing elsewhere. So each fix only weighs the
possible biases, and the weights of fixes from several places are added up.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp, softmax

from pulseband.location import solver
from pulseband.location.errors import DW1000

LEAST_PLACES = 5

_BIASES_M = np.arange(-10, 11) * 0.15  # stored weights follow this order
_NONE = len(_BIASES_M) // 2
_LEAST_RANGES = 4  # three fit any bias
_CELL_M, _CELLS = 0.25, 21  # the square around a fix in which its true place is looked for
_TOO_SHORT_M = -0.9  # ranges that meet nowhere are tried again without this bias
_MOST_SAY = 4.0  # in log likelihood, so that one place with odd echoes decides nothing
_CONVINCED = 5.0  # by this much the best bias must beat none
_LEAST_BIAS_M = 0.25  # less is within the estimate's own error


@dataclass(frozen=True)
class Sample:
    """Roughly where a fix was, and its log likelihood for each bias."""

    floor: solver.Floor
    x_m: float
    y_m: float
    weights: list[float]


def without(ranges: Sequence[solver.Range], bias_m: float) -> list[solver.Range]:
    return [replace(each, range_m=each.range_m - bias_m) for each in ranges]


def sample(measured: Sequence[solver.Range], known_m: float = 0.0) -> Sample | None:
    """None if these ranges say nothing. The bias `known_m` so far only helps to find the place."""
    if len(measured) < _LEAST_RANGES:
        return None
    fix = solver.locate(without(measured, known_m))
    if fix.refused == solver.IMPOSSIBLE:
        fix = solver.locate(without(measured, _TOO_SHORT_M))
    usable = solver._usable(measured)
    if not fix.floor or fix.x_m is None or fix.y_m is None or len(usable) < _LEAST_RANGES:
        return None
    places = solver._grid(_CELLS, _CELLS) * _CELL_M + (fix.x_m, fix.y_m)
    heights = np.linspace(*fix.floor.heights_m, 9)[1::2]
    weights = logsumexp(sum(_fit(each, places, heights) for each in usable), axis=(1, 2))
    weights = np.maximum(weights - weights.max(), -_MOST_SAY)
    return Sample(fix.floor, fix.x_m, fix.y_m, weights.round(2).tolist())


def estimate(weights: Sequence[Sequence[float]]) -> float | None:
    """From one sample a place. It is 0 unless the bias is plain, and None with too few places."""
    if len(weights) < LEAST_PLACES:
        return None
    total = np.sum(weights, axis=0)
    bias_m = round(float(softmax(total) @ _BIASES_M), 2)
    plain = total.max() - total[_NONE] >= _CONVINCED and abs(bias_m) >= _LEAST_BIAS_M
    return bias_m if plain else 0.0


def _fit(each: solver.Range, places: NDArray, heights: NDArray) -> NDArray:
    """One range's log density by bias, place and height. A table of centimetres makes it quick."""
    beacon = each.beacon
    level_m = np.hypot(*(places - (beacon.x_m, beacon.y_m)).T)
    true_m = np.hypot(level_m[:, None], heights - beacon.z_m)
    errors_cm = np.rint(100 * (each.range_m - true_m - _BIASES_M[:, None, None])).astype(int)
    least = errors_cm.min()
    table_m = np.arange(least, errors_cm.max() + 1) / 100
    table = DW1000.log_density(table_m, DW1000.mean_excess_m(each.first_path_dbm), _CELL_M / 3)
    return table[errors_cm - least]
