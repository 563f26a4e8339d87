"""The mark of an irregular pulse, on each patient's pieces of one rhythm laid end to end."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pulseband._wrist.watch import watch
from pulseband.evaluation import folders
from pulseband.evaluation.report import Report, percent
from pulseband.evaluation.run import Run
from pulseband.evaluation.sets import _wrist

FOLDERS = ("pulse_rhythm",)
_LASTING = 15  # windows: five minutes


def score(folder: Path, run: Run) -> Report:
    table = _wrist.reference(folder)
    name, start, end, rhythm = map(table.need, ("record", "start", "end", "rhythm"))
    pieces: dict[str, dict[str, list[tuple[float, float]]]] = {}
    for row in table.rows():
        span = row.number(start), row.number(end)
        pieces.setdefault(row[name], {}).setdefault(row[rhythm], []).append(span)
    totals: dict[str, Counter[str]] = {}
    records = []
    for path in run.each([each for each in folders.records(folder) if each.name in pieces]):
        wrist = _wrist.with_pulse(path)
        pulse = wrist.pulse
        assert pulse
        for kind, spans in pieces[path.name].items():
            cuts = [slice(round(a * pulse.rate_hz), round(b * pulse.rate_hz)) for a, b in spans]
            joined = replace(pulse, values=np.concatenate([pulse.values[cut] for cut in cuts]))
            day = watch(replace(wrist, pulse=joined, movement=None), run.engine)
            lasting = len(day.readings) >= _LASTING
            counts = Counter(
                windows=len(day.readings),
                marked=sum(bool(each.irregular) for each in day.readings),
                lasting=int(lasting),
                alerted=int(lasting and bool(day.raised("irregular_pulse"))),
            )
            totals.setdefault(kind, Counter()).update(counts)
            records.append({"record": path.name} | _row(kind, counts))
    return Report(
        title="An irregular pulse",
        credit=_wrist.credit(folder),
        rows=[_row(kind, totals[kind]) for kind in sorted(totals)],
        records=records,
        notes=["Lasting counts the patients with five minutes of the rhythm; alerted, of those."],
    )


def _row(rhythm: str, counts: Counter[str]) -> dict[str, Any]:
    return {
        "rhythm": rhythm,
        "windows": counts["windows"],
        "marked_percent": percent(counts["marked"], counts["windows"]),
        "lasting": counts["lasting"],
        "alerted": counts["alerted"],
    }
