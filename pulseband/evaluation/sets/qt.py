"""A strip's QT, QRS and PR against a cardiologist's, long QT included."""

from pathlib import Path

import numpy as np

from pulseband import recordings
from pulseband.ecg.analysis import analyse
from pulseband.evaluation.folders import reference_table
from pulseband.evaluation.report import Agreement, Report, percent
from pulseband.evaluation.run import Run

FOLDERS = ("qtdb",)
_INTERVALS = ("qt_ms", "qrs_ms", "pr_ms")
_LONG_QT_MS = 460


def score(folder: Path, run: Run) -> Report:
    table = reference_table(folder)
    name, truths = table.need("record"), {key: table.need(key) for key in _INTERVALS}
    records = []
    for row in run.each(list(table.rows())):
        found = analyse(recordings.load(folder / f"{row[name]}.hea"), run.engine)
        record = {"record": row[name]} | {key: getattr(found, key) for key in _INTERVALS}
        records.append(record | {f"true_{key}": row.number(truths[key]) for key in _INTERVALS})
    groups = [(key[:-3].upper(), key, 0) for key in _INTERVALS]
    groups.insert(1, (f"QT of {_LONG_QT_MS} ms or more", "qt_ms", _LONG_QT_MS))
    rows, agreements = [], []
    for title, key, least_ms in groups:
        pairs = np.array([(one[key], one[f"true_{key}"]) for one in records], float)
        pairs = pairs[pairs[:, 1] >= least_ms]
        agreement = Agreement(title, "ms", pairs[:, 0], pairs[:, 1])
        agreements.append(agreement)
        rows.append(
            {"interval": title, "strips": len(pairs)}
            | {"answered_percent": percent(agreement.n, len(pairs))}
            | {"mae_ms": agreement.mae, "bias_ms": agreement.bias}
        )
    credit = "QT Database (Laguna et al. 1997), PhysioNet"
    note = "The first lead is measured. The cardiologist saw both."
    return Report("ECG intervals", credit, rows, records, agreements[:1], [note])
