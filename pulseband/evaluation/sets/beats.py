"""Beats found, and beats taken as dominant, against cardiologists' marks."""

import time
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from pulseband import recordings
from pulseband.evaluation import folders, peers
from pulseband.evaluation._marked_beats import CLASSES, MarkedBeats
from pulseband.evaluation.download import SOURCES
from pulseband.evaluation.report import Report, percent
from pulseband.evaluation.run import Run
from pulseband.replay import replay

FOLDERS = ("mitdb", "nstdb")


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
    recording, truth = recordings.load(path, ppg="none"), MarkedBeats(path)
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
        **{f"{name}_in_percent": percent(counts[f"{name}_in"], counts[name]) for name in CLASSES},
        "seconds": counts["seconds"],
    }
