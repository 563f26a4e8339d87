"""The beats that cardiologists marked in a record, and how found beats compare with them."""

import math
from pathlib import Path

import numpy as np

from pulseband.evaluation.matching import match
from pulseband.recordings.annotations import read_annotations
from pulseband.replay import Beat

CLASSES = {"normal": list("NLR"), "ventricular": ["V"]}
_TOLERANCE_S = 0.15
_BEAT_SYMBOLS = set("NLRBAaJSVrFejnE/fQ?")


class MarkedBeats:
    """Those outside episodes of ventricular flutter, with `times` counted from `start_s`."""

    def __init__(self, record: Path, start_s: float = 0, end_s: float = math.inf) -> None:
        marks = list(zip(*read_annotations(record, "atr"), strict=True))
        self._flutter_edges = [t - start_s for t, symbol in marks if symbol in ("[", "]")]
        beats = [(t, mark) for t, mark in marks if mark in _BEAT_SYMBOLS and start_s <= t < end_s]
        times = np.array([t for t, _ in beats]) - start_s
        self.times = times[self._scored(times)]
        self.symbols = np.array([symbol for _, symbol in beats], dtype=str)[self._scored(times)]

    def _scored(self, times: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._flutter_edges, times) % 2 == 0

    def supraventricular(self) -> np.ndarray:
        """The times of those beats, or of all if there are none."""
        times = self.times[~np.isin(self.symbols, list("VFE"))]
        return times if len(times) else self.times

    def detection(self, found: np.ndarray) -> dict[str, int]:
        found = found[self._scored(found)]
        hits = len(match(found, self.times, _TOLERANCE_S)[0])
        return {"hits": hits, "missed": len(self.times) - hits, "false": len(found) - hits}

    def dominance(self, beats: list[Beat]) -> dict[str, int]:
        dominant = [beat.t for beat in beats if beat.kind == "dominant"]
        taken = self.symbols[match(dominant, self.times, _TOLERANCE_S)[1]]
        counts = {}
        for name, symbols in CLASSES.items():
            counts[name] = int(np.isin(self.symbols, symbols).sum())
            counts[f"{name}_in"] = int(np.isin(taken, symbols).sum())
        return counts
