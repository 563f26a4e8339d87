"""Fits the weights of `dsp.ecg.rhythm` to labelled ECGs: three logistic regressions."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dsp.ecg.report import AF, OTHER, REGULAR, UNREADABLE
from dsp.ecg.strip import MAX_SECONDS
from jobs.ecg import ECG_HZ
from pulseband import recordings
from pulseband.ecg._logistic import whole_weights
from pulseband.errors import UserError
from pulseband.runtime.engines import Engine
from pulseband.signals import ecg_counts

_LABELS = {"N": REGULAR, "A": AF, "O": OTHER, "~": UNREADABLE}
_TERMS = {
    UNREADABLE: "noise best_unlike worst_unlike unpatterned largest_step p_clarity",
    AF: "p_clarity p_height long_pr usual_share interval step largest_step range "
    "alike_pairs coupled longest",
    OTHER: "slow fast wide_qrs long_pr p_clarity early_beats odd_beats rebound largest_step",
}
_SHORT = 10 * ECG_HZ
_TOUCH = 30 * ECG_HZ
_SHORT_WEIGHT = 0.3  # a record's label need not hold for each part of it
_NOISE_WEIGHT = 16  # pure noise must never be read, whatever that costs in doubtful records


@dataclass(frozen=True)
class Example:
    """`evidence` is None where the firmware found too few beats to judge."""

    record: str
    rhythm: int
    evidence: dict[str, int] | None
    weight: float = 1


def labels(folder: Path) -> dict[str, int]:
    """The rhythm of each CinC 2017 record that is in the folder."""
    try:
        with (folder / "REFERENCE.csv").open(newline="") as file:
            rows = [row for row in csv.reader(file) if len(row) == 2 and row[1] in _LABELS]
    except OSError as error:
        raise UserError(f"{folder}: REFERENCE.csv cannot be read") from error
    return {name: _LABELS[label] for name, label in rows if (folder / f"{name}.hea").is_file()}


def examples(record: Path, rhythm: int, engine: Engine) -> list[Example]:
    """The whole record, then its last 10 s, so that short strips are judged fairly too."""
    counts = _counts(record)
    end = min(len(counts), MAX_SECONDS * ECG_HZ)
    strips = [(0, end), (max(0, end - _SHORT), end)]
    whole, short = _evidence(counts, strips, engine)
    return [Example(record.stem, rhythm, whole), Example(record.stem, rhythm, short, _SHORT_WEIGHT)]


def noise_examples(folder: Path, engine: Engine) -> Iterator[Example]:
    """Long and short strips of nstdb's pure noise, named by the minute that they come from."""
    for name in ("em", "ma"):
        counts = _counts(folder / f"{name}.hea", "noise1")
        starts = range(0, len(counts) - _TOUCH, _TOUCH)
        strips = [(start, start + length) for start in starts for length in (_TOUCH, _SHORT)]
        for (start, _), found in zip(strips, _evidence(counts, strips, engine), strict=True):
            yield Example(f"{name}-{start // (2 * _TOUCH)}", UNREADABLE, found, _NOISE_WEIGHT)


def fit(taught: Sequence[Example]) -> dict[int, str]:
    """Each question is learnt from the rhythms that can reach it."""
    left = [example for example in taught if example.evidence]
    models = {}
    for rhythm, terms in _TERMS.items():
        models[rhythm] = _fit_one(left, rhythm, terms.split())
        left = [example for example in left if example.rhythm != rhythm]
    return models


def _counts(record: Path, channel: str | None = None) -> np.ndarray:
    ecg = recordings.load(record, ecg=channel, ppg="none").ecg
    assert ecg
    return ecg_counts(ecg, ECG_HZ)


def _evidence(
    counts: np.ndarray, strips: list[tuple[int, int]], engine: Engine
) -> list[dict[str, int] | None]:
    events = engine.run("ecg", {"strips": strips, "method": "template"}, {"ecg": counts})
    return [event["evidence"] for event in events]


def _fit_one(training: list[Example], rhythm: int, terms: list[str]) -> str:
    values = np.array([[(one.evidence or {})[name] for name in terms] for one in training], float)
    wanted = np.array([one.rhythm == rhythm for one in training])
    counted = np.array([one.weight for one in training])
    start, *whole = whole_weights(values, wanted, counted)
    named = (f"{weight:+} {name}" for weight, name in zip(whole, terms, strict=True))
    return " ".join([str(start), *named])
