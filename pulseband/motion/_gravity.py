"""Checks that three axes hold acceleration with gravity, and finds their unit by it.

Gravity keeps a steady length while the wrist turns, and it does not average away. The limits let
through every clip of the public sets of falls, fits and chores when the unit is named.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pulseband import _long_arrays

_JUDGED_STRETCHES, _STRETCH_S = 64, 60
_STILL, _FEWEST_STILL = 0.05, 2
_CENTRED = 0.002
_DIAGONAL = np.ones(3) / np.sqrt(3)


@dataclass(frozen=True)
class Lengths:
    """Usual lengths of the vector, in the unit of the values."""

    usual: float
    low: float  # the tenth percentile
    low_briefly: float  # the same, of its average over each half second
    brief_mean: float  # that of the mean vector over half a second
    mean: float  # over two seconds
    spread: float  # from the 1st to the 99th percentile
    turn: float  # how far the vector strays from its mean
    offset: bool  # every axis stays positive, and near the others
    resting: float  # where the vector holds still, or 0 if it never does
    centred: bool  # each axis has had its mean taken off

    @classmethod
    def of(cls, values: np.ndarray, rate_hz: float) -> Self | None:
        """None if no row has all three values."""
        size = round(2 * rate_hz) * _STRETCH_S // 2
        step = max(size, -(-len(values) // _JUDGED_STRETCHES))
        parts = [values[p][:size].copy() for p in _long_arrays.pieces(len(values), size=step)]
        rows = np.concatenate(parts)
        rows = rows[~np.isnan(rows).any(axis=1)]
        if not len(rows):
            return None

        def windows(seconds: float) -> np.ndarray:
            count = min(round(seconds * rate_hz), len(rows))
            return rows[: len(rows) // count * count].reshape(-1, count, 3)

        def length(vectors: np.ndarray) -> np.ndarray:
            return np.hypot.reduce(vectors, axis=-1)

        lengths, means = length(rows), windows(0.5).mean(axis=1)
        lowest, low, usual, highest = np.percentile(lengths, [1, 10, 50, 99])
        strays = length(windows(0.5) - means[:, None]).mean(axis=1)
        still = length(means)[strays < _STILL * length(means)]
        return cls(
            usual,
            low,
            np.percentile(length(windows(0.5)).mean(axis=1), 10),
            np.median(length(means)),
            np.median(length(windows(2).mean(axis=1))),
            highest - lowest,
            np.percentile(length(rows - rows.mean(axis=0)), 99),
            np.mean(rows > 0) > 0.999 and bool((means @ _DIAGONAL > 0.95 * length(means)).all()),
            np.median(still) if len(still) >= _FEWEST_STILL else 0,
            length(rows.mean(axis=0)) < _CENTRED * usual and highest - lowest > _STILL * usual,
        )

    def has_gravity(self, g: float) -> bool:
        """Whether this can be acceleration with gravity, if gravity is `g` in its unit."""
        waving = self.mean > 0.15 * g and self.brief_mean > 0.35 * g and self.low_briefly > 0.7 * g
        lasting = (self.mean > 0.4 * g or waving) and not self.centred
        return lasting and 0.7 * g < self.usual < 3 * g and self.low_briefly > 0.35 * g

    @property
    def steady(self) -> bool:
        """Whether the length is so steady that it must be gravity, whatever the unit."""
        calm = self.mean > 0.6 * self.usual and self.low_briefly > 0.7 * self.usual
        return (calm or self.low > 0.6 * self.usual) and not self.centred

    def is_in(self, g: float) -> bool:
        """Whether gravity itself shows that it is `g`. This asks for more than `has_gravity`."""
        fits = self.mean < 1.4 * g and (not self.resting or 0.75 * g < self.resting < 1.25 * g)
        return self.steady and self.has_gravity(g) and fits and not self.offset

    @property
    def only_gravity(self) -> bool:
        """A phone's gravity sensor turns with it, and shows no impact."""
        return bool(self.spread < 0.002 * self.usual and self.turn > 0.3 * self.usual)
