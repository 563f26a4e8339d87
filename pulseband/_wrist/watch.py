"""Plays a recording to the firmware's watch, and gathers what the band would have sent."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from band.settings import DEFAULTS
from dsp._wrist import LAG_S, RATE_HZ, WINDOW_S
from dsp.blocks.timing import MISSING
from pulseband import signals
from pulseband._wrist.files import Wrist
from pulseband.motion import Acceleration
from pulseband.recordings import Channel
from pulseband.runtime.engines import Engine

_SWING = 8000  # counts within 2 s, where the light is at its liveliest
_MIDDLE = 1 << 23
_STILL_HZ = 25  # any rate will do for a recording without movement


@dataclass(frozen=True)
class Reading:
    start: int
    end: int
    hr: float | None
    irregular: bool | None


@dataclass(frozen=True)
class Alert:
    t: float
    kind: str
    state: str
    value: int | None
    detail: str | None


@dataclass
class Day:
    """`looks` holds each time at which the light began to show something else, and what."""

    readings: list[Reading] = field(default_factory=list)
    alerts: list[Alert] = field(default_factory=list)
    looks: list[tuple[int, int]] = field(default_factory=list)

    def raised(self, *kinds: str) -> list[Alert]:
        return [each for each in self.alerts if each.state == "raised" and each.kind in kinds]


def clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def watch(wrist: Wrist, engine: Engine, sensitive: bool = False) -> Day:
    day, rates = Day(), []
    end_s = round(wrist.duration_s, 2)
    for name, *rest in engine.run("_wrist", *job_for(wrist, sensitive)):
        if name == "reading":
            rates.append(rest)
        elif name == "look":
            day.looks.append((rest[0], rest[1]))
        else:
            day.alerts.append(Alert(min(rest[0], end_s), *rest[1:]))
    for i in range(int((end_s + 0.1) // WINDOW_S)):  # a last sample or two may be lacking
        hr_x10, irregular = rates[i] if i < len(rates) else (0, None)
        day.readings.append(
            Reading(i * WINDOW_S, (i + 1) * WINDOW_S, hr_x10 / 10 or None, irregular)
        )
    return day


def job_for(wrist: Wrist, sensitive: bool) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """The settings and signals of `jobs._wrist`."""
    movement = wrist.movement or Acceleration(wrist.name, _STILL_HZ, np.empty((0, 3)))
    known = ~np.isnan(movement.mg).any(axis=1)
    seconds = math.ceil(wrist.duration_s) + (LAG_S if wrist.pulse else 0)
    inputs = {
        "motion": np.rint(movement.mg[known]).astype(np.int32),
        "pieces": _pieces(known, movement.rate_hz, seconds),
    }
    if wrist.pulse:
        inputs["light"] = _light(wrist.pulse)
    settings = {name: DEFAULTS[name] for name in ("hr_low", "hr_high")}
    return settings | {"motion_hz": round(movement.rate_hz), "sensitive": sensitive}, inputs


def _pieces(known: np.ndarray, rate_hz: float, seconds: int) -> np.ndarray:
    """Cuts the movement at the end of each second, and before each gap."""
    ticks = np.ceil(np.arange(1, seconds + 1) * rate_hz - 1e-6).astype(int)
    stops = np.flatnonzero(known & ~np.append(known[1:], False)) + 1
    ends = np.union1d(ticks, stops)
    before = np.concatenate([[0], np.cumsum(known)])[np.minimum(ends, len(known))]
    return np.column_stack([np.diff(before, prepend=0), np.isin(ends, stops), np.isin(ends, ticks)])


def _light(pulse: Channel) -> np.ndarray:
    """Counts at the band's rate, whatever the units, drawn out to cover the firmware's lag.

    The scale comes from the liveliest stretches, because the pulse may be gone from all the others.
    """
    values = signals.resample(pulse, RATE_HZ)
    values[~np.isfinite(values)] = np.nan
    known = values[~np.isnan(values)]
    if len(known) >= 2 * RATE_HZ:
        swings = np.ptp(np.resize(known, (len(known) // (2 * RATE_HZ), 2 * RATE_HZ)), axis=1)
        swings = swings[swings > 1e-9 * np.abs(known).max()]  # less is rounding
        gain = _SWING / np.percentile(swings, 98) if len(swings) else 0
        values = np.clip((values - np.median(known)) * gain, -_MIDDLE, _MIDDLE - 1) + _MIDDLE
    else:
        values[:] = np.nan
    values = np.append(values, np.repeat(values[-1:], LAG_S * RATE_HZ + 3))
    return np.nan_to_num(np.rint(values), nan=MISSING).astype(np.int32)
