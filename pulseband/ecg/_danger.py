"""Runs the firmware's watch for dangerous rhythms over a recording."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from dsp.ecg.report import DANGERS
from pulseband.recordings import Recording
from pulseband.replay import Options
from pulseband.replay.run import job_input
from pulseband.runtime.engines import Engine


@dataclass
class Episode:
    """A stretch of one dangerous rhythm, in seconds."""

    start: float
    end: float
    danger: str


def episodes(
    recording: Recording, engine: Engine, weights: Sequence[int] | None = None
) -> list[Episode]:
    """`weights` replaces the fitted weights of the waves, for cross-validation."""
    found: list[Episode] = []
    for _, kind, from_us, to_us in _events(recording, engine, weights=weights):
        start, end = max(0, round(from_us / 1e6, 1)), round(to_us / 1e6, 1)
        if found and found[-1].danger == DANGERS[kind] and start <= found[-1].end:
            found[-1].end = end
        else:
            found.append(Episode(start, end, str(DANGERS[kind])))
    return found


def gravest(found: Sequence[Episode]) -> str | None:
    return min((episode.danger for episode in found), key=DANGERS.index, default=None)


def evidence(recording: Recording, engine: Engine) -> list[list[int]]:
    """What the waves' sum weighs, for each second in which it is asked."""
    events = _events(recording, engine, evidence=True)
    return [event[1] for event in events if event[0] == "evidence"]


def _events(recording: Recording, engine: Engine, **extra: Any) -> list[list[Any]]:
    """The signals are prepared as for `replay`, so that the two find the same dangers."""
    settings, counts = job_input(recording, Options())
    return engine.run("_ecg_danger", settings | extra, counts)
