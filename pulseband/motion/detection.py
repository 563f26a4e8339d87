"""Plays a recording to the firmware's motion detectors."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from band.wearer.fall import CANCEL_MS
from dsp import motion
from dsp.motion._verdicts import WATCH_S
from pulseband import _long_arrays
from pulseband.motion.files import Acceleration
from pulseband.runtime.engines import Engine


@dataclass
class Events:
    """Times are seconds. `lying_still` holds the falls after which the wearer hardly moved."""

    falls: list[float] = field(default_factory=list)
    lying_still: list[float] = field(default_factory=list)
    convulsions: list[list[float]] = field(default_factory=list)
    active_s: int = 0
    rest_s: int = 0


def detect(acceleration: Acceleration, engine: Engine, sensitive: bool = False) -> Events:
    """What the band would send if nobody pressed its button. `sensitive` stands for `high`."""
    events = Events()
    whole_hz = round(acceleration.rate_hz)
    raised_s = -math.inf
    for first, samples in _stretches(acceleration):
        settings = {"rate_hz": whole_hz, "sensitive": sensitive}
        if events.falls and events.falls[-1:] != events.lying_still[-1:]:
            settings["fallen"] = first / acceleration.rate_hz - events.falls[-1] < WATCH_S
        emitted = engine.run("motion", settings, {"motion": samples})
        *happenings, (_, active_s, rest_s) = emitted
        events.active_s += active_s
        events.rest_s += rest_s
        for kind, fed, ago_ms in happenings:
            t = round((first + max(0, fed - ago_ms * whole_hz / 1000)) / acceleration.rate_hz, 2)
            now_s = (first + fed) / acceleration.rate_hz
            if kind == motion.FALL:
                if now_s - raised_s >= CANCEL_MS / 1000:  # or else it joins the alert before it
                    raised_s = now_s
                    events.falls.append(t)
            elif kind == motion.LYING_STILL:
                if events.falls[-1:] != events.lying_still[-1:]:
                    events.lying_still.append(events.falls[-1])
            elif kind == motion.CONVULSION:
                events.convulsions.append([t])
            else:
                events.convulsions[-1].append(t)
    stretch = whole_hz / acceleration.rate_hz
    events.active_s, events.rest_s = (
        round(events.active_s * stretch),
        round(events.rest_s * stretch),
    )
    return events


def play(acceleration: Acceleration, engine: Engine, job: str) -> Iterator[tuple[int, list[Any]]]:
    """Runs a job on each stretch between gaps; yields its first sample and what the job emitted."""
    settings = {"rate_hz": round(acceleration.rate_hz)}
    for first, samples in _stretches(acceleration):
        yield first, engine.run(job, settings, {"motion": samples})


def _stretches(acceleration: Acceleration) -> Iterator[tuple[int, np.ndarray]]:
    """The samples go as they are, at the nearest whole rate: interpolating would blunt impacts."""
    known = np.empty(len(acceleration.mg), bool)
    for piece in _long_arrays.pieces(len(known)):
        known[piece] = ~np.isnan(acceleration.mg[piece]).any(axis=1)
    for start, end in np.flatnonzero(np.diff(known, prepend=False, append=False)).reshape(-1, 2):
        samples = _long_arrays.empty(3 * (end - start), np.int32).reshape(-1, 3)
        for piece in _long_arrays.pieces(len(samples)):
            samples[piece] = np.rint(acceleration.mg[start:end][piece])
        yield int(start), samples
