"""Blood pressure against an arterial line, beside repeating the cuff reading."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from dsp.pressure.calibration import DEFAULT, MODELS
from pulseband import recordings
from pulseband.errors import UserError
from pulseband.evaluation import folders
from pulseband.evaluation.report import Agreement, Report, percent
from pulseband.evaluation.run import Run
from pulseband.replay import Cuff, Options, replay

FOLDERS = ("pressure",)
_MONITOR_DELAY_MS = 300
_REPEAT = "repeat the cuff reading"
_KINDS = ("sys", "dia")


@dataclass
class _Record:
    """Pressures are rows of SYS and DIA, one for each window after the first; NaN if refused."""

    name: str
    group: str
    truth: np.ndarray
    methods: dict[str, np.ndarray] = field(default_factory=dict)


def score(folder: Path, run: Run) -> Report:
    references = _references(folder)
    listed = [path for path in folders.records(folder) if len(references[path.name]) > 1]
    records = [_replayed(path, references[path.name], run) for path in run.each(listed)]
    names = sorted({record.group for record in records})
    groups = {name: [record for record in records if record.group == name] for name in names}
    return Report(
        title="Blood pressure, calibrated on the first window",
        credit="UCI Cuff-Less Blood Pressure Estimation (Kachuee et al. 2015), CC BY 4.0",
        rows=[
            {"group": name} | _row(method, group)
            for name, group in groups.items()
            for method in group[0].methods
        ],
        records=[{"record": r.name, "group": r.group} | _row(DEFAULT, [r]) for r in records],
        agreements=[
            _agreement(method, kind, records, DEFAULT)
            for kind in _KINDS
            for method in (DEFAULT, _REPEAT)
        ],
        notes=[
            f"Errors are in mmHg. A ratio is to '{_REPEAT}' on the windows that were answered.",
            f"The default model is '{DEFAULT}'. The monitor's lag of 300 ms is removed.",
        ],
    )


def _references(folder: Path) -> dict[str, list[tuple]]:
    """Each record's windows as (start, end, SYS, DIA, group), in order."""
    table = folders.reference_table(folder)
    numbers = [table.need(name) for name in ("start", "end", "sys", "dia")]
    windows = defaultdict(list)
    for row in table.rows():
        values = [row.number(column) for column in numbers]
        if not np.isnan(values).any():
            windows[row[table.need("record")]].append((*values, row[table.find("group")] or "all"))
    for each in windows.values():
        each.sort()
    return windows


def _replayed(path: Path, windows: list[tuple], run: Run) -> _Record:
    recording = recordings.load(path)
    (start, end, sys, dia, group), *later = windows
    record = _Record(path.name, group, np.array([window[2:4] for window in later]))
    for model in dict.fromkeys([DEFAULT, *MODELS] if run.peers else [DEFAULT]):
        try:
            cuff = Cuff(sys, dia, (start + end) / 2)
        except UserError:  # the band takes no such calibration, so it answers nothing
            readings = []
        else:
            options = Options(
                end - start, calibrations=[cuff], ppg_delay_ms=_MONITOR_DELAY_MS, model=model
            )
            readings = replay(recording, run.engine, options).readings
        by_start = {round(reading.start): (reading.sys, reading.dia) for reading in readings}
        found = [by_start.get(round(window[0]), (None, None)) for window in later]
        record.methods[model] = np.array(found, dtype=float)
    record.methods[_REPEAT] = np.tile([sys, dia], (len(later), 1))
    return record


def _agreement(method: str, kind: str, records: list[_Record], answering: str) -> Agreement:
    """`method` against the truth, on the windows that `answering` answered."""
    column = _KINDS.index(kind)
    truth = np.concatenate([record.truth[:, column] for record in records])
    measured, answers = (
        np.concatenate([record.methods[name][:, column] for record in records])
        for name in (method, answering)
    )
    name = f"{kind.upper()}, {method}"
    return Agreement(name, "mmHg", measured, np.where(np.isnan(answers), np.nan, truth))


def _row(method: str, records: list[_Record]) -> dict[str, Any]:
    windows = sum(len(record.truth) for record in records)
    row: dict[str, Any] = {"method": method, "windows": windows}
    for kind in _KINDS:
        ours = _agreement(method, kind, records, method)
        repeated = _agreement(_REPEAT, kind, records, method)
        row["answered_percent"] = percent(ours.n, windows)
        row[f"{kind}_rms"] = ours.rms
        row[f"{kind}_ratio"] = ours.rms / repeated.rms if repeated.rms else None
    return row
