"""Fits the fall weights and the convulsion limits to labelled clips, and cross-validates them."""

import itertools
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, special

from dsp.motion import falls, shaking
from dsp.motion.track import FRAME_HZ
from pulseband.motion.detection import play
from pulseband.motion.files import Acceleration
from pulseband.runtime.engines import Engine

_WEIGHT_SCALE = 1 << 16  # the score is the log-odds times this; at worst it needs 26 bits
_PENALTY = 10.0  # on the squares of the standardised weights
_FALSE_ALARM_COST = 1.3
_RUN_OF_CLIPS = 6  # where no person is named, neighbouring clips are likely to be one's
_FOLDS = 5


def _pace(hz: float) -> int:
    return round(512 * (1 - math.cos(2 * math.pi * hz / FRAME_HZ)))


_SHAKING_GRID = (  # in the order of `shaking.is_convulsive`
    [_pace(hz) for hz in (3.0, 3.1, 3.2, 3.3, 3.4)],
    [90, 105, 120, 135],
    [100, 125, 150, 175],
    [140, 160, 180],
    [220_000, 240_000],  # no higher: a steady 0.6 g at 5 Hz must count, and no clip shows one
)


@dataclass(frozen=True)
class Clip:
    """What the firmware saw in one recording, which is named `KIND_..._Unn_...` or `KIND_nnn`."""

    name: str
    sensor: str
    impacts: np.ndarray  # rows of features, hardest impact first
    shakes: np.ndarray  # for each run of checks that could begin a convulsion, their measures

    @classmethod
    def of(cls, recording: Acceleration, sensor: str, engine: Engine) -> "Clip":
        impacts, shakes = [], []
        for _, emitted in play(recording, engine, "motion_training"):
            impacts += [(peak, features) for kind, peak, features in emitted if kind == "impact"]
            checks = {number: measures for kind, number, measures in emitted if kind == "shaking"}
            runs = (range(number, number + shaking.CHECKS_TO_BEGIN) for number in checks)
            shakes += [[checks[n] for n in run] for run in runs if all(n in checks for n in run)]
        return cls(
            recording.name,
            sensor,
            np.array([f for _, f in sorted(impacts, reverse=True)]).reshape(-1, falls.FEATURES),
            np.array(shakes).reshape(-1, shaking.CHECKS_TO_BEGIN, shaking.MEASURES),
        )

    @property
    def fold(self) -> int:
        """The person, or else one of five folds made of runs of neighbouring clips."""
        if (number := person(self.name)) is not None:
            return number
        return int(re.sub(r"\D", "", self.name) or 0) // _RUN_OF_CLIPS % _FOLDS + 1


def kind(name: str) -> str:
    return name.partition("_")[0].lower()


def person(name: str) -> int | None:
    found = re.search(r"_U(\d+)", name, re.I)
    return int(found[1]) if found else None


def fit_falls(clips: Sequence[Clip]) -> tuple[int, ...]:
    """Logistic regression: the weights, then the bias. A fall's hardest impact is the fall."""
    positive = np.vstack([clip.impacts[:1] for clip in clips if kind(clip.name) == "fall"])
    negative = np.vstack([clip.impacts for clip in clips if kind(clip.name) != "fall"])
    features = np.vstack([positive, negative])
    mean, scale = features.mean(axis=0), np.maximum(features.std(axis=0), 1)
    counts = [len(positive), len(negative)]
    signed = np.column_stack([(features - mean) / scale, np.ones(len(features))])
    signed *= np.repeat([1, -1], counts)[:, None]
    costs = np.repeat([1, _FALSE_ALARM_COST], counts)
    penalties = np.append(np.full(falls.FEATURES, _PENALTY), 0)

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        margins = signed @ weights
        slope = 2 * penalties * weights - (costs * special.expit(-margins)) @ signed
        return costs @ np.logaddexp(0, -margins) + penalties @ weights**2, slope

    *best, bias = optimize.minimize(loss, np.zeros(len(penalties)), jac=True).x * _WEIGHT_SCALE
    weights = np.rint(best / scale)
    return (*map(int, weights), round(bias - weights @ mean))


def finds_fall(clip: Clip, model: Sequence[int]) -> bool:
    scores = clip.impacts @ model[:-1] + model[-1]
    return bool(((scores > 0) | falls.is_dead_drop(clip.impacts.T)).any())


def fit_shaking(clips: Sequence[Clip]) -> tuple[int, ...]:
    """The limits with the fewest wrong clips; of equals, those in the middle."""
    truth = np.array([kind(clip.name) == "convulsion" for clip in clips])
    owners = np.repeat(np.arange(len(clips)), [len(clip.shakes) for clip in clips])
    shakes = np.concatenate([clip.shakes for clip in clips]).T
    grid = np.array(list(itertools.product(*_SHAKING_GRID)))
    errors = []
    for limits in grid:
        found = np.zeros(len(clips), dtype=bool)
        found[owners[shaking.is_convulsive(shakes, limits).all(axis=0)]] = True
        errors.append(2 * np.sum(truth & ~found) + np.sum(found & ~truth))
    best = grid[np.array(errors) == min(errors)]
    distances = np.abs(best / best.mean(axis=0) - 1).sum(axis=1)
    return tuple(map(int, best[distances.argmin()]))


def finds_convulsion(clip: Clip, limits: Sequence[int]) -> bool:
    return bool(shaking.is_convulsive(clip.shakes.T, limits).all(axis=0).any())


def cross_validated(
    clips: Sequence[Clip],
    fit: Callable[[Sequence[Clip]], Any],
    finds: Callable[[Clip, Any], bool],
) -> list[bool]:
    """Each clip's verdict from a model that was fitted without its fold."""
    folds = [clip.fold for clip in clips]
    models = {
        left_out: fit([clip for clip, fold in zip(clips, folds, strict=True) if fold != left_out])
        for left_out in set(folds)
    }
    return [finds(clip, models[fold]) for clip, fold in zip(clips, folds, strict=True)]
