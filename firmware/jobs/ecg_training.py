"""Emits training examples for the locator of wave bounds, from an annotated ECG."""

from dsp.blocks.native import words
from dsp.ecg.beats import Beats
from dsp.ecg.frame import CENTRE, SAMPLE_MS, median
from dsp.ecg.locator import FEATURES, Locator
from dsp.ecg.report import R
from dsp.ecg.waves import Delineator
from jobs.ecg import Toucher

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_SAME_BEAT_MS = 100


class _ExampleLocator(Locator):
    """Emits each search with its true answers, and carries on from the truth."""

    def __init__(self, emit: "Callable[[Any], None]") -> None:
        super().__init__({})
        self._emit = emit
        self.truth: list[list[int | None]] = []

    def locate(self, mark: int, start: int, stop: int, usual: int) -> int:
        answers = [ms for ms in (beat[mark] for beat in self.truth) if ms is not None]
        if answers and stop > start:
            features = [self._feature(k, start, stop - start, usual) for k in range(FEATURES)]
            places = [ms - start * SAMPLE_MS for ms in answers]
            self._emit({"mark": mark, "features": features, "answers_ms": places})
        best = median(answers) or usual * SAMPLE_MS
        return max(start * SAMPLE_MS, min((stop - 1) * SAMPLE_MS, best))

    def _feature(self, k: int, start: int, count: int, usual: int) -> list[int]:
        """A score is linear in the weights, so a weight of one alone gives its feature."""
        weights = words(FEATURES)
        weights[k] = 1
        self.score(weights, start, count, usual)
        return list(self.scratch[:count])


def run(settings: dict, signals: dict, emit: "Callable[[Any], None]") -> None:
    """`truth` lists each annotated beat's marks in ms, or None."""
    beats = Beats(Toucher(signals["ecg"]).touch(0, settings["samples"]))
    if beats.count < 3:
        return
    beats.learn()
    locator = _ExampleLocator(emit)
    delineator = Delineator(locator)
    usual = []
    for i in range(beats.count):
        shift = (beats.at[i] - CENTRE) * SAMPLE_MS
        truth = [
            [None if ms is None else ms - shift for ms in marks]
            for marks in settings["truth"]
            if abs(marks[R] - beats.ms[i]) < _SAME_BEAT_MS
        ]
        if beats.usual[i]:
            usual += truth
        else:
            locator.truth = truth
            beats.load(i)
            delineator.delineate(beats.frame, beats.gap_before(i), beats.gap_before(i + 1), False)
    locator.truth = usual
    gap = beats.rr_ms // SAMPLE_MS
    delineator.delineate(beats.load_template(), gap, gap)
