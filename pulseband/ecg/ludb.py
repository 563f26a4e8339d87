"""The wave bounds that cardiologists marked in LUDB's lead I."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dsp.ecg import report as mark
from pulseband import recordings
from pulseband.recordings import Channel
from pulseband.recordings.annotations import read_annotations

_ONSET_PEAK_END = {
    "p": (mark.P_ON, mark.P_PEAK, mark.P_OFF),
    "N": (mark.QRS_ON, mark.R, mark.QRS_OFF),
    "t": (mark.T_ON, mark.T_PEAK, mark.T_OFF),
}


@dataclass(frozen=True)
class Annotated:
    """`marks` has a row a beat and a column for each of MARKS: seconds, or NaN."""

    name: str
    ecg: Channel
    marks: NDArray[np.float64]


def read(record: Path) -> Annotated:
    recording = recordings.load(record, ecg="i", ppg="none")
    assert recording.ecg
    times, notes = read_annotations(record, "i")
    symbols = ["", *notes, ""]
    beats = [t for t, symbol in zip(times, notes, strict=True) if symbol == "N"]
    marks = np.full((len(beats), len(mark.MARKS)), np.nan)
    for i, symbol in enumerate(notes):
        if symbol not in _ONSET_PEAK_END:
            continue
        beat = np.searchsorted(beats, times[i]) - (symbol == "t")
        if 0 <= beat < len(beats):
            onset, peak, end = _ONSET_PEAK_END[symbol]
            marks[beat, peak] = times[i]
            marks[beat, onset] = times[i - 1] if symbols[i] == "(" else np.nan
            marks[beat, end] = times[i + 1] if symbols[i + 2] == ")" else np.nan
    return Annotated(recording.name, recording.ecg, marks)
