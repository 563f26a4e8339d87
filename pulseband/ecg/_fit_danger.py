"""Fits the sum by which `dsp._danger.waves` tells fibrillation from complexes and from noise."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from dsp.ecg.report import OTHER
from pulseband import recordings
from pulseband.ecg import _danger, _strips, fit_rhythm
from pulseband.ecg._logistic import whole_weights
from pulseband.recordings import Recording
from pulseband.runtime.engines import Engine
from pulseband.synth import Resident, synthesize
from pulseband.synth._signals import wobble

FOLDERS = ("malignant", "cinc2017", "nstdb")
_DANGEROUS = ("vf", "vt")
_HARMLESS = ("sinus", "af", "block1", "nodal")  # the other labels may hide ventricular runs
_DANGER_WEIGHT = 3  # a missed arrest costs more than a false call, and there are few to learn from
_SIMULATED_SEEDS = range(100, 106)
_SHAKEN_EVERY = 10  # records
_TREMOR_HZ = (3, 8)
_TREMOR_HEIGHTS = (0.2, 1)  # of a complex


@dataclass(frozen=True)
class Example:
    person: str
    dangerous: bool
    evidence: list[list[int]]


def examples(data: Path, engine: Engine) -> Iterator[Example]:
    """From `malignant`, `nstdb`'s pure noise, and `cinc2017`, some of it also under a tremor.

    Simulated fibrillation is added, since the tapes of `malignant` hold none that is free of hiss.
    """
    for seed in _SIMULATED_SEEDS:
        made = synthesize(Resident(danger="vf", r_mv=0.5 + seed % 3 / 2), 30, seed=seed)
        yield Example("simulated", True, _danger.evidence(made.recording, engine))
    for strip in _strips.read(data / "malignant")[0]:
        if strip.truth in _DANGEROUS + _HARMLESS:
            found = _danger.evidence(recordings.load(strip.record), engine)
            yield Example(strip.person, strip.truth in _DANGEROUS, found)
    for name in ("em", "ma"):
        noise = recordings.load(data / "nstdb" / f"{name}.hea", ecg="noise1", ppg="none")
        yield Example(name, False, _danger.evidence(noise, engine))
    random = np.random.default_rng(0)
    for number, (name, rhythm) in enumerate(fit_rhythm.labels(data / "cinc2017").items()):
        if rhythm != OTHER:  # some of those are ventricular tachycardia
            recording = recordings.load(data / "cinc2017" / f"{name}.hea")
            yield Example(name, False, _danger.evidence(recording, engine))
            if number % _SHAKEN_EVERY == 0:
                yield Example(name, False, _danger.evidence(_shaken(recording, random), engine))


def fit(taught: Sequence[Example]) -> list[int]:
    values = np.array([row[1:] for one in taught for row in one.evidence], float)
    wanted = np.array([one.dangerous for one in taught for _ in one.evidence])
    return whole_weights(values, wanted, np.where(wanted, _DANGER_WEIGHT, 1))


def _shaken(recording: Recording, random: np.random.Generator) -> Recording:
    ecg = recording.ecg
    assert ecg
    tremor = wobble(np.arange(len(ecg.values)) / ecg.rate_hz, random.uniform(*_TREMOR_HZ), random)
    height = np.ptp(np.percentile(ecg.values, [0.5, 99.5])) * random.uniform(*_TREMOR_HEIGHTS)
    return replace(recording, ecg=replace(ecg, values=ecg.values + height * tremor))
