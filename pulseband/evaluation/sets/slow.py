"""How often a slow or blocked rhythm is called atrial fibrillation."""

from collections import Counter, defaultdict
from pathlib import Path

from dsp.ecg.report import RHYTHMS
from pulseband import recordings
from pulseband.ecg import _strips
from pulseband.ecg.analysis import analyse
from pulseband.evaluation.report import Report, percent
from pulseband.evaluation.run import Run

FOLDERS = ("malignant", "alarms")
_SLOW = ("block1", "brady", "nodal", "escape", "true bradycardia")


def score(folder: Path, run: Run) -> Report:
    strips, credit = _strips.read(folder)
    records = []
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for strip in run.each([one for one in strips if one.truth in _SLOW]):
        called = analyse(recordings.load(strip.record), run.engine).rhythm
        records.append({"record": strip.record.stem, "truth": strip.truth, "called": called})
        counts[strip.truth][called] += 1
    rows = [
        {"truth": truth, "strips": own.total(), **{name: own[name] for name in RHYTHMS}}
        | {"af_percent": percent(own["af"], own.total())}
        for truth, own in sorted(counts.items())
    ]
    note = "A bradycardia is labelled by its rate alone, so some may be slow fibrillation."
    return Report("Slow and blocked rhythms", credit, rows, records, notes=[note])
