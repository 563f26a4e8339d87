"""Gives the firmware's verdicts again with another model, without going through the samples again.

The firmware notes once what it saw in a recording. Its own watches then judge those notes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from band.wearer.fall import CANCEL_MS
from dsp.motion import CONVULSION, FALL, falls, shaking
from dsp.motion._verdicts import ConvulsionWatch, FallWatch
from pulseband.motion.detection import _stretches
from pulseband.motion.files import Acceleration
from pulseband.runtime.engines import Engine


@dataclass(frozen=True)
class Notes:
    """What the firmware saw in one stretch between gaps."""

    stirring: list[bool]  # for each second
    impacts: np.ndarray  # rows of features
    impact_times: list[list[int]]  # for each, the second in which it was judged, and its age
    shakes: np.ndarray  # rows of measures
    shake_seconds: np.ndarray

    def falls(self, model: Sequence[int], sensitive: bool) -> int:
        """The alerts. A fall during the countdown of another joins it."""
        raised: list[int] = []
        now = 0

        def report(kind: int, _: int) -> None:
            if kind == FALL and (not raised or now - raised[-1] >= CANCEL_MS / 1000):
                raised.append(now)

        watch = FallWatch(report)
        *weights, bias = model
        due: dict[int, list[tuple[int, int]]] = {}
        for features, (second, age) in zip(self.impacts.tolist(), self.impact_times, strict=True):
            due.setdefault(second, []).append((falls._score(features, weights, bias), age))
        for now in range(len(self.stirring) + 1):
            for score, age in due.get(now, ()):
                watch.impact(score, age, sensitive)
            if now < len(self.stirring):
                watch.second(self.stirring[now])
        watch.finish()
        return len(raised)

    def convulsions(self, limits: Sequence[int]) -> int:
        convulsive = set(self.shake_seconds[shaking.is_convulsive(self.shakes.T, limits)].tolist())
        if len(convulsive) < shaking.CHECKS_TO_BEGIN:
            return 0
        brushing = set(self.shake_seconds[shaking._may_be_brushing(self.shakes.T)].tolist())
        kinds: list[int] = []
        watch = ConvulsionWatch(lambda kind, _: kinds.append(kind))
        for second, stirring in enumerate(self.stirring):
            watch.second(stirring, second in convulsive, second in brushing)
        watch.finish()
        return kinds.count(CONVULSION)


def take_notes(recording: Acceleration, engine: Engine) -> Iterator[Notes]:
    settings = {"rate_hz": round(recording.rate_hz), "timed": True}
    for _, samples in _stretches(recording):
        found: dict[str, list] = {"impact": [], "age": [], "shaking": [], "stirring": []}
        for kind, *values in engine.run("motion_training", settings, {"motion": samples}):
            found[kind].append(values)
        stirring: list[bool] = []
        before = False
        for second, whether in found["stirring"]:
            stirring += [before] * (second - len(stirring))
            before = whether
        yield Notes(
            stirring,
            np.array([row for _, row in found["impact"]], int).reshape(-1, falls.FEATURES),
            found["age"],
            np.array([row for _, row in found["shaking"]], int).reshape(-1, shaking.MEASURES),
            np.array([check - 1 for check, _ in found["shaking"]], int),
        )
