"""Beats found, and beats taken as dominant, against cardiologists' marks."""

import time
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from pulseband import recordings
from pulseband.evaluation import folders, peers
from pulseband.evaluation.download import SOURCES
from pulseband.evaluation.matching import match
from pulseband.evaluation.report import Report, percent
from pulseband.evaluation.run import Run
from pulseband.recordings.annotations import read_annotations
from pulseband.replay import Beat, replay

FOLDERS = ("mitdb", "nstdb")
_TOLERANCE_S = 0.15
_BEAT_SYMBOLS = set("NLRBAaJSVrFejnE/fQ?")
_CLASSES = {"normal": list("NLR"), "ventricular": ["V"]}


class _Truth:
    """A record's marked beats, outside its episodes of ventricular flutter."""

    def __init__(self, record: Path) -> None:
        marks = list(zip(*read_annotations(record, "atr"), strict=True))
        self._flutter_edges = [t for t, symbol in marks if symbol in ("[", "]")]
        beats = [(t, symbol) for t, symbol in marks if symbol in _BEAT_SYMBOLS]
        times = np.array([t for t, _ in beats])
        self._times = times[self._scored(times)]
        self._symbols = np.array([symbol for _, symbol in beats])[self._scored(times)]

    def _scored(self, times: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._flutter_edges, times) % 2 == 0

    def detection(self, found: np.ndarray) -> dict[str, int]:
        found = found[self._scored(found)]
        hits = len(match(found, self._times, _TOLERANCE_S)[0])
        return {"hits": hits, "missed": len(self._times) - hits, "false": len(found) - hits}

    def dominance(self, beats: list[Beat]) -> dict[str, int]:
        dominant = [beat.t for beat in beats if beat.kind == "dominant"]
        taken = self._symbols[match(dominant, self._times, _TOLERANCE_S)[1]]
        counts = {}
        for name, symbols in _CLASSES.items():
            counts[name] = int(np.isin(self._symbols, symbols).sum())
            counts[f"{name}_in"] = int(np.isin(taken, symbols).sum())
        return counts


def score(folder: Path, run: Run) -> Report:
    detectors = peers.beat_detectors() if run.peers else {}
    marked = [each for each in folders.records(folder) if Path(f"{each}.atr").is_file()]
    totals: dict[str, Counter] = {name: Counter() for name in ["pulseband", *detectors]}
    records = []
    for path in run.each(marked):
        for method, counts in _counts(path, run, detectors).items():
            totals[method].update(counts)
            records.append({"record": path.name} | _row(method, Counter(counts)))
    notes = [
        "First ECG channel; a match lies within 150 ms; flutter episodes are left out.",
        "'In' is the share of beats marked N, L or R, and of those marked V, taken as dominant.",
        "Seconds are wall-clock, without reading files; ours cover the whole replay.",
    ]
    if 0 < len(detectors) < peers.BEAT_DETECTOR_COUNT:
        notes.append(peers.INSTALL_NOTE)
    source = SOURCES.get(folder.name.lower())
    each_noise_level = source is SOURCES["nstdb"]
    return Report(
        title=f"Beats in {folder.name}",
        credit=source.credit if source else str(folder),
        rows=records if each_noise_level else [_row(*total) for total in totals.items()],
        records=[] if each_noise_level else records,
        notes=notes,
    )


def _counts(path: Path, run: Run, detectors: dict[str, peers.BeatDetector]) -> dict[str, dict]:
    recording, truth = recordings.load(path, ppg="none"), _Truth(path)
    assert recording.ecg
    started = time.perf_counter()
    beats = replay(recording, run.engine).beats
    ours: dict[str, float] = {"seconds": time.perf_counter() - started}
    ours |= truth.detection(np.array([beat.t for beat in beats]))
    ours |= truth.dominance(beats)
    counts = {"pulseband": ours}
    for name, detector in detectors.items():
        started = time.perf_counter()
        found = peers.beats(detector, recording.ecg)
        counts[name] = {"seconds": time.perf_counter() - started, **truth.detection(found)}
    return counts


def _row(method: str, counts: Counter) -> dict[str, Any]:
    hits, missed, false = counts["hits"], counts["missed"], counts["false"]
    return {
        "method": method,
        "beats": hits + missed,
        "missed": missed,
        "false": false,
        "f1": percent(2 * hits, 2 * hits + missed + false),
        **{f"{name}_in_percent": percent(counts[f"{name}_in"], counts[name]) for name in _CLASSES},
        "seconds": counts["seconds"],
    }
