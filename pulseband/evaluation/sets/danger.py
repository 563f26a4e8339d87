"""Dangerous rhythms that are found, and harmless ECGs that are given one."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from dsp.ecg.report import DANGERS, RHYTHMS
from pulseband import recordings
from pulseband.ecg import _danger, _fit_danger, _strips, fit_rhythm
from pulseband.evaluation.report import Report, percent
from pulseband.evaluation.run import Run
from pulseband.recordings import Recording
from pulseband.replay import replay

FOLDERS = ("malignant", "alarms", "cinc2017")
_FOLDS = 5

Weights = Callable[[str], list[int] | None]


def score(folder: Path, run: Run) -> Report:
    strips, credit = _labelled(folder)
    weights_without, how = _held_out(folder, strips, run)
    records = []
    for strip in run.each(strips):
        recording = recordings.load(strip.record)
        found = _danger.episodes(recording, run.engine, weights_without(strip.person))
        record: dict[str, Any] = {"record": strip.record.stem, "truth": strip.truth}
        record["danger"] = _danger.gravest(found)
        if recording.ppg:
            record["timed_in_danger"] = _timed_in_danger(recording, found, run)
        records.append(record)
    notes = ["Each row counts the gravest danger found in the strips of one truth.", how]
    if any("timed_in_danger" in record for record in records):
        notes.append("`timed_in_danger` counts windows with a danger that could give a pressure.")
    return Report("Dangerous rhythms", credit, list(_rows(records)), records, notes=notes)


def _labelled(folder: Path) -> tuple[list[_strips.Strip], str]:
    if "REFERENCE.csv" not in (path.name for path in folder.iterdir()):
        return _strips.read(folder)
    labels = fit_rhythm.labels(folder).items()
    strips = [_strips.Strip(folder / f"{name}.hea", name, RHYTHMS[code]) for name, code in labels]
    return strips, "PhysioNet/CinC Challenge 2017 (Clifford et al. 2017)"


def _held_out(folder: Path, strips: list[_strips.Strip], run: Run) -> tuple[Weights, str]:
    """The waves' weights, fitted without a person."""
    data = folder.parent
    if folder.name not in _fit_danger.FOLDERS or run.limit:
        return lambda person: None, "These are the released weights."
    if not all((data / name).is_dir() for name in _fit_danger.FOLDERS):
        needed = ", ".join(_fit_danger.FOLDERS)
        return lambda person: None, f"Cross-validation needs {needed}: these are released weights."
    taught = list(_fit_danger.examples(data, run.engine))
    people = dict.fromkeys(strip.person for strip in strips)
    fold_of = {person: number % _FOLDS for number, person in enumerate(people)}

    @cache
    def without(fold: int) -> list[int]:
        return _fit_danger.fit([one for one in taught if fold_of.get(one.person) != fold])

    how = f"The fitted weights are cross-validated by person or record, in {_FOLDS} folds."
    return lambda person: without(fold_of[person]), how


def _timed_in_danger(recording: Recording, found: list[_danger.Episode], run: Run) -> int:
    readings = replay(recording, run.engine).readings if found else []
    return sum(
        any(one.start < reading.end and one.end > reading.start for one in found)
        for reading in readings
        if reading.ptt_ms
    )


def _rows(records: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    by_truth = defaultdict(list)
    for record in records:
        by_truth[record["truth"]].append(record)
    for truth, own in sorted(by_truth.items()):
        counts = Counter(record["danger"] for record in own)
        row: dict[str, Any] = {"truth": truth, "strips": len(own)}
        row |= {str(danger): counts[danger] for danger in DANGERS[1:]}
        row["danger_percent"] = percent(len(own) - counts[None], len(own))
        if timed := [record["timed_in_danger"] for record in own if "timed_in_danger" in record]:
            row["timed_in_danger"] = sum(timed)
        yield row
