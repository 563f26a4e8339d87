"""Analyses stretches of an ECG, each as the band would a touch."""

from dsp.blocks.native import words
from dsp.ecg.analysis import Analysis
from dsp.ecg.report import INTERVALS, under_danger
from dsp.ecg.strip import MAX_SECONDS, Strip
from dsp.transit.meter import Meter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

ECG_HZ = 500
_PERIOD_US = 1_000_000 // ECG_HZ
_FIELDS = ("rhythm", "inverted", "rr_ms", "qtc_ms", "p_height", "t_height", "breaths_x10")


class Toucher:
    """Plays part of a file of samples into a meter and a strip."""

    def __init__(self, file: "Any") -> None:
        self._file = file
        self._block = words(ECG_HZ)
        self._strip = Strip(MAX_SECONDS)
        self._meter = Meter(ecg_hz=ECG_HZ, pulse_hz=0, on_beat=self._strip.add_beat)

    def touch(self, start: int, stop: int) -> Strip:
        self._strip.reset()
        self._meter.reset()
        self._file.seek(4 * start)
        for done in range(0, stop - start, ECG_HZ):
            count = min(self._file.readinto(self._block) // 4, stop - start - done)
            self._strip.feed(self._block, count, done * _PERIOD_US, _PERIOD_US << 8)
            self._meter.feed_ecg(self._block, count, done * _PERIOD_US, _PERIOD_US << 8)
        self._meter.finish()
        return self._strip


def run(settings: dict, signals: dict, emit: "Callable[[Any], None]") -> None:
    """`strips` are ranges of samples, and `dangers` gives the one that was found in each.

    `weights` replaces the marks' own, for cross-validation.
    """
    toucher = Toucher(signals["ecg"])
    fitted = {int(mark): row for mark, row in settings.get("weights", {}).items()}
    for number, (start, stop) in enumerate(settings["strips"]):
        analysis = Analysis(toucher.touch(start, stop), settings["method"], fitted)
        report = analysis.report()
        if "dangers" in settings:
            report = under_danger(report, settings["dangers"][number])
        event = {name: getattr(report, name) for name in _FIELDS}
        event.update({name: getattr(report, name) for name, _, _ in INTERVALS})
        event.update(marks=list(report.marks), heights=list(report.heights))
        event.update(rr=analysis.beats.rr, evidence=analysis.evidence)
        emit(event)
