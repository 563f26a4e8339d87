"""Fits the fall weights and the convulsion limits to labelled clips, and cross-validates them."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from scipy import special

from dsp.motion import falls, shaking
from dsp.motion.track import FRAME_HZ
from pulseband.motion._replay import Notes, take_notes
from pulseband.motion.files import Acceleration
from pulseband.runtime.engines import Engine

_Verdict = TypeVar("_Verdict")

_WEIGHT_SCALE = 1 << 16  # the score is the log-odds times this; at worst it needs 28 bits
_PENALTY = 2.0  # on half the squares of the standardised weights
_NEWTON_STEPS = 40
_TUMBLE, _CALM = 0, 8  # among the features
_RUN_OF_CLIPS = 6  # where no person is named, neighbouring clips are likely to be one's
_FOLDS = 5


def _pace(hz: float) -> int:
    return round(512 * (1 - math.cos(2 * math.pi * hz / FRAME_HZ)))


_SHAKING_GRID = (  # in the order of `shaking.is_convulsive`
    [_pace(hz) for hz in (3.1, 3.2, 3.3, 3.4)],  # no lower: a fast run has three steps a second
    [70, 85, 100],  # no lower: a working day is full of rougher shaking
    [120, 140, 160],
    [150],
    [240_000],  # no higher: a steady 0.6 g at 5 Hz must count, and no clip shows one
)


@dataclass(frozen=True)
class Clip:
    """What the firmware saw in one recording, which is named `KIND_..._Unn_...` or `KIND_nnn`."""

    name: str
    sensor: str
    impacts: np.ndarray  # rows of features, the likeliest to be a fall first
    shakes: np.ndarray  # rows of measures
    _notes: tuple[Notes, ...] = ()
    _person: int | None = None  # where the name does not tell
    _weight: float = 1.0  # in the fit of falls, shared among the recording's sensors

    @classmethod
    def of(cls, recording: Acceleration, sensor: str, engine: Engine) -> "Clip":
        notes = tuple(take_notes(recording, engine))
        impacts = np.vstack([np.empty((0, falls.FEATURES), int), *(n.impacts for n in notes)])
        shakes = np.vstack([np.empty((0, shaking.MEASURES), int), *(n.shakes for n in notes)])
        # Getting up can be as violent as falling, but less calm follows it.
        order = np.argsort(0.3 * impacts[:, _CALM] - impacts[:, _TUMBLE], kind="stable")
        return cls(recording.name, sensor, impacts[order], shakes, notes)

    @property
    def fold(self) -> int:
        """The person, or else one of five folds made of runs of neighbouring clips."""
        if self._person is not None:
            return self._person
        if (number := person(self.name)) is not None:
            return number
        return int(re.sub(r"\D", "", self.name) or 0) // _RUN_OF_CLIPS % _FOLDS + 1


def kind(name: str) -> str:
    return name.partition("_")[0].lower()


def person(name: str) -> int | None:
    found = re.search(r"_U(\d+)", name, re.I)
    return int(found[1]) if found else None


def fit_falls(clips: Sequence[Clip]) -> tuple[int, ...]:
    """Logistic regression: the weights, then the bias. A fall's clip gives only its first row."""
    fell = [kind(clip.name) == "fall" for clip in clips]
    rows = [clip.impacts[: 1 if each else None] for clip, each in zip(clips, fell, strict=True)]
    sensors = Counter(clip.name for clip in clips)
    counts = [len(each) for each in rows]
    costs = np.repeat([clip._weight / sensors[clip.name] for clip in clips], counts)
    features = np.vstack(rows)
    mean, scale = features.mean(axis=0), np.maximum(features.std(axis=0), 1)
    *best, bias = _WEIGHT_SCALE * _logistic(
        (features - mean) / scale, np.repeat(fell, counts), costs
    )
    weights = np.rint(best / scale)
    return (*map(int, weights), round(bias - weights @ mean))


def _logistic(features: np.ndarray, truth: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Newton's method, which gives the same weights on every machine."""
    rows = np.column_stack([features, np.ones(len(features))])
    penalties = np.append(np.full(features.shape[1], _PENALTY), 0)
    weights = np.zeros(len(penalties))
    for _ in range(_NEWTON_STEPS):
        chances = special.expit(rows @ weights)
        slope = (costs * (chances - truth)) @ rows + penalties * weights
        bend = (rows.T * (costs * chances * (1 - chances))) @ rows + np.diag(penalties)
        step = np.linalg.solve(bend, slope)
        weights -= step
        if np.abs(step).max() < 1e-5:
            break
    return weights


def finds_fall(clip: Clip, model: Sequence[int]) -> bool:
    return any(notes.falls(model, False) for notes in clip._notes)


def fit_shaking(clips: Sequence[Clip]) -> tuple[int, ...]:
    """The limits with the fewest wrong clips; of equals, those in the middle."""
    truth = np.array([kind(clip.name) == "convulsion" for clip in clips])
    grid = np.array(list(itertools.product(*_SHAKING_GRID)))
    errors = []
    for limits in grid:
        found = np.array([finds_convulsion(clip, limits) for clip in clips])
        errors.append(2 * np.sum(truth & ~found) + np.sum(found & ~truth))
    best = grid[np.array(errors) == min(errors)]
    distances = np.abs(best / best.mean(axis=0) - 1).sum(axis=1)
    return tuple(map(int, best[distances.argmin()]))


def finds_convulsion(clip: Clip, limits: Sequence[int]) -> bool:
    return any(notes.convulsions(limits) for notes in clip._notes)


def cross_validated(
    clips: Sequence[Clip],
    fit: Callable[[Sequence[Clip]], Any],
    finds: Callable[[Clip, Any], _Verdict],
) -> list[_Verdict]:
    """Each clip's verdict from a model that was fitted without its fold."""
    models = _held_out_models(clips, fit)
    return [finds(clip, models[clip.fold]) for clip in clips]


def _held_out_models(clips: Sequence[Clip], fit: Callable[[Sequence[Clip]], Any]) -> dict[int, Any]:
    folds = [clip.fold for clip in clips]
    return {
        left_out: fit([clip for clip, fold in zip(clips, folds, strict=True) if fold != left_out])
        for left_out in set(folds)
    }
