"""Loss of pulse, simulated by taking the pulse out of real wrist recordings."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from scipy import signal

from pulseband._wrist.files import Wrist
from pulseband._wrist.watch import watch
from pulseband.evaluation import folders
from pulseband.evaluation.report import Report, percent
from pulseband.evaluation.run import Run
from pulseband.evaluation.sets import _wrist

FOLDERS = ("wrist_daily", "wrist_exercise", "bidmc")
_BEFORE_S, _AFTER_S, _EVERY_S = 180, 120, 420
_FADE_S = 30
_SLOW_HZ = 0.5
_STILL_MG = 4  # an accelerometer's noise

# What is left of the light, in units of the pulse's size, from the time and from white noise.
_LEFT: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "flat": lambda t, noise: 0 * t,
    "faint noise": lambda t, noise: 0.05 * noise,
    "loud noise": lambda t, noise: 0.5 * noise,
    "drift": lambda t, noise: 0.05 * noise.cumsum() + 0.1 * t,
    "breathing": lambda t, noise: 2 * np.sin(2 * np.pi * 0.25 * t) + 0.05 * noise,
    "tremor": lambda t, noise: 0.4 * np.convolve(noise, np.ones(5) / 5, "same"),
    "slow part": lambda t, noise: 0.05 * noise,
    "fade": lambda t, noise: 0.05 * noise,
    "still moving": lambda t, noise: 0.05 * noise,
}


def score(folder: Path, run: Run) -> Report:
    rng = np.random.default_rng(0)
    records = []
    for path in run.each(folders.records(folder)):
        wrist = _wrist.with_pulse(path)
        for at_s in range(_BEFORE_S, int(wrist.duration_s) - _AFTER_S + 1, _EVERY_S):
            for how in _LEFT:
                day = watch(_without_pulse(wrist, at_s, how, rng), run.engine)
                told = [each for each in day.raised(*_wrist.LOSS) if each.t > _BEFORE_S]
                records.append(
                    {
                        "record": path.name,
                        "at_s": at_s,
                        "left": how,
                        "told_after_s": told[0].t - _BEFORE_S if told else None,
                        "emergency": any(each.kind == "no_pulse" for each in told),
                    }
                )
    rows = [_row(how, [each for each in records if each["left"] == how]) for how in _LEFT]
    return Report(
        title="The pulse taken out of a wrist recording",
        credit=_wrist.credit(folder),
        rows=[*rows, _row("all", records)],
        records=records,
        notes=[
            f"A trial is {_BEFORE_S} s as recorded, then {_AFTER_S} s without a pulse. "
            "The wrist is then still, except in the last kind. No real arrest is among them."
        ],
    )


def _without_pulse(wrist: Wrist, at_s: int, how: str, rng: np.random.Generator) -> Wrist:
    def around(values: np.ndarray, rate_hz: float) -> tuple[np.ndarray, np.ndarray]:
        ends = [round(t * rate_hz) for t in (at_s - _BEFORE_S, at_s, at_s + _AFTER_S)]
        return values[ends[0] : ends[1]], values[ends[1] : ends[2]]

    pulse, movement = wrist.pulse, wrist.movement
    assert pulse
    before, after = around(pulse.values, pulse.rate_hz)
    band = signal.butter(2, (0.7, 4), "bandpass", fs=pulse.rate_hz, output="sos")
    size = 1.5 * np.median(np.abs(signal.sosfiltfilt(band, before)))
    t = np.arange(len(after)) / pulse.rate_hz
    left = before[-1] + size * _LEFT[how](t, rng.normal(size=len(t)))
    if how == "slow part":  # the recording's own breathing, drift and stirs
        slow = signal.butter(8, _SLOW_HZ, fs=pulse.rate_hz, output="sos")
        left += signal.sosfiltfilt(slow, after) - before[-1]
    if how == "fade":
        left += (after - before[-1]) * np.clip(1 - t / _FADE_S, 0, 1)
    if movement:
        first, then = around(movement.mg, movement.rate_hz)
        if how != "still moving":
            then = first[-1] + rng.normal(0, _STILL_MG, then.shape)
        movement = replace(movement, mg=np.concatenate([first, then]))
    return Wrist(wrist.name, replace(pulse, values=np.concatenate([before, left])), movement)


def _row(how: str, trials: list[dict[str, Any]]) -> dict[str, Any]:
    delays = [each["told_after_s"] for each in trials if each["told_after_s"] is not None]
    return {
        "left": how,
        "trials": len(trials),
        "told_percent": percent(len(delays), len(trials)),
        "emergency_percent": percent(sum(each["emergency"] for each in trials), len(trials)),
        "median_delay_s": median(delays) if delays else None,
    }
