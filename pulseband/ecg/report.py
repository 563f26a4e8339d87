"""An ECG's analysis in seconds and millivolts, under the names that the command line gives."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from dsp.ecg.report import ABSENT, INTERVALS, MARKS
from pulseband.ecg._danger import Episode


@dataclass(kw_only=True)
class _Measures:
    rr_ms: int | None = None
    pr_ms: int | None = None
    qrs_ms: int | None = None
    st_ms: int | None = None
    qt_ms: int | None = None
    qtc_ms: int | None = None
    p_ms: int | None = None
    t_ms: int | None = None
    p_height: float | None = None
    t_height: float | None = None


@dataclass
class Beat(_Measures):
    """Marks in seconds, and what follows from them. What is absent or unknown is None."""

    t: float
    p_on: float | None = None
    p_peak: float | None = None
    p_off: float | None = None
    qrs_on: float | None = None
    q_peak: float | None = None
    s_peak: float | None = None
    qrs_off: float | None = None
    t_on: float | None = None
    t_peak: float | None = None
    t_off: float | None = None


@dataclass
class Stretch:
    """One of the strips into which a recording is cut."""

    start: float
    end: float
    rhythm: str
    breaths_per_min: float | None


@dataclass
class Analysis(_Measures):
    """Medians over the usual beats. Heights are in `height_unit`, or else the file's own unit."""

    rhythm: str
    inverted: bool = False
    height_unit: str | None = None
    breaths_per_min: float | None = None
    strips: list[Stretch] = field(default_factory=list)
    beats: list[Beat] = field(default_factory=list)
    danger: str | None = None  # the gravest of `dangers`
    dangers: list[Episode] = field(default_factory=list)


def beats_from_marks(marks: Sequence[int], start_s: float = 0.0) -> list[Beat]:
    """From a firmware report's `marks`, for a strip that began at `start_s`."""
    beats = []
    for at in range(0, len(marks) - len(MARKS) + 1, len(MARKS)):
        row = marks[at : at + len(MARKS)]
        beat = Beat(t=0.0)
        for name, ms in zip(MARKS, row, strict=True):
            if ms != ABSENT or name == "t":
                setattr(beat, name, round(start_s + ms / 1000, 3))
        for name, first, last in INTERVALS:
            if row[first] <= row[last] < ABSENT:
                setattr(beat, name, row[last] - row[first])
        beats.append(beat)
    return beats
