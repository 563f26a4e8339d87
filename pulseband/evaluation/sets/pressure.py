"""Blood pressure against an arterial line, beside repeating the cuff reading."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from dsp.pressure._population import FITTED
from dsp.pressure.calibration import DEFAULT, MODELS
from pulseband.evaluation._pressure_fit import (
    LARGE_MMHG,
    SMALL_MMHG,
    Known,
    Population,
    Record,
    Table,
    fit,
    measure,
)
from pulseband.evaluation.report import Agreement, Report, percent
from pulseband.evaluation.run import Run
from pulseband.replay import Cuff, Options
from pulseband.replay._windows import add_pressures

FOLDERS = ("pressure", "pressure_hours")
_CREDITS = {
    "pressure": "UCI Cuff-Less Blood Pressure Estimation (Kachuee et al. 2015), CC BY 4.0",
    "pressure_hours": "University of Queensland Vital Signs (Liu, Görges and Jenkins 2012)",
}
_HELD_OUT = f"{DEFAULT}, held out"
_PLAIN = f"{DEFAULT}, no shoulder"
_SURE = f"{DEFAULT}, sure changes"
_ROUTINE = f"{DEFAULT}, a cuff each 30 min"
_REPEAT = "repeat the cuff reading"
_KINDS = ("sys", "dia")
_ROUTINE_S = 1800
_FEWEST_RUNS = 3
_DIRECTIONS = {"rise": 1, "fall": -1, None: 0}


@dataclass
class _Scored:
    """A row for each window after a cuff reading. Pressures are SYS and DIA, NaN if refused."""

    truth: Table
    cuff: Table
    estimate: Table
    margin: Table
    direction: Table

    @classmethod
    def of(cls, rows: list[list[float | None]]) -> "_Scored":
        table = np.array(rows, float).reshape(-1, 8)
        return cls(table[:, :2], table[:, 2:4], table[:, 4:6], table[:, 6], table[:, 7])


def score(folder: Path, run: Run) -> Report:
    return _report(folder.name, measure(folder, run), run)


def _report(name: str, records: list[Record], run: Run) -> Report:
    methods = _methods(name, records, run)
    groups = sorted({record.group for record in records})

    def scored(method: str, group: str | None = None) -> _Scored:
        among = zip(records, methods[method], strict=True)
        return _Scored.of([row for r, rows in among if group in (None, r.group) for row in rows])

    rows = [{"group": g} | _row(method, scored(method, g)) for g in groups for method in methods]
    if len(groups) > 1:
        ours = [method for method in methods if method.startswith(DEFAULT)]
        rows += [{"group": "all"} | _row(method, scored(method)) for method in ours]
    return Report(
        title="Blood pressure, calibrated on the first sound window",
        credit=_CREDITS.get(name, _CREDITS["pressure"]),
        rows=rows,
        records=[
            {"record": record.name, "group": record.group} | _row(DEFAULT, _Scored.of(found))
            for record, found in zip(records, methods[DEFAULT], strict=True)
        ],
        agreements=[
            _agreement(method, kind, scored(DEFAULT))
            for kind in _KINDS
            for method in (DEFAULT, _REPEAT)
        ],
        notes=[
            f"Errors are in mmHg. A ratio is to '{_REPEAT}' on the windows that were answered.",
            f"The default model is '{DEFAULT}'. The monitor's lag of 300 ms is removed.",
            "A margin has held if the true systolic pressure lies within it.",
            f"A true change is large from {LARGE_MMHG} mmHg, and counts if flagged the right way."
            f" It is small below {SMALL_MMHG}. Refused windows count too.",
            "A sure change calls a nurse at once. Its row is held out if there is a held-out row.",
        ],
    )


def _methods(name: str, records: list[Record], run: Run) -> dict[str, list[list[Any]]]:
    """Each method's rows for `_Scored`, record by record."""
    methods = {DEFAULT: [_once(record, run) for record in records]}
    runs = {record.run for record in records}
    fits: dict[int, Population] = dict.fromkeys(runs, FITTED)
    if name == "pressure" and len(runs) >= _FEWEST_RUNS and not run.limit:
        fits = {held: fit([r for r in records if r.run != held]) for held in runs}
        methods[_HELD_OUT] = [_once(r, run, population=fits[r.run]) for r in records]
    if run.peers or _HELD_OUT in methods:
        sure = {held: (*fitted[:3], fitted[3][1:] * 2) for held, fitted in fits.items()}
        methods[_SURE] = [_once(r, run, population=sure[r.run]) for r in records]
    if all(record.windows[-1].reading.end > 2 * _ROUTINE_S for record in records):
        methods[_ROUTINE] = [_routinely(record, run) for record in records]
    if run.peers:
        sys, dia = ((per_ms, per_bpm, per_bpm, 0) for per_ms, per_bpm, *_ in FITTED[:2])
        methods[_PLAIN] = [_once(r, run, population=(sys, dia, *FITTED[2:])) for r in records]
        for model in MODELS:
            if model != DEFAULT:
                methods[model] = [_once(record, run, model) for record in records]
    methods[_REPEAT] = [
        [[*row[:4], *row[2:4], None, 0] for row in rows] for rows in methods[DEFAULT]
    ]
    return methods


def _once(
    record: Record, run: Run, model: str = DEFAULT, population: Population = FITTED
) -> list[Any]:
    """A record that cannot be calibrated counts as unanswered."""
    first = next((n for n, known in enumerate(record.known) if known.calibrates), 0)
    cuffs, later = record.known[first : first + 1], record.known[first + 1 :]
    return _estimated(record, cuffs, later, run, model, population)


def _routinely(record: Record, run: Run) -> list[Any]:
    """Each window is estimated from the cuff readings before it."""
    cuffs: list[Known] = []
    rows = []
    for known in record.known:
        if known.calibrates and (not cuffs or known.middle_s >= cuffs[-1].middle_s + _ROUTINE_S):
            cuffs.append(known)
        elif cuffs:
            rows += _estimated(record, cuffs, [known], run, DEFAULT, FITTED)
    return rows


def _estimated(
    record: Record,
    cuffs: list[Known],
    later: list[Known],
    run: Run,
    model: str,
    population: Population,
) -> list[Any]:
    usable = [Cuff(known.sys, known.dia, known.middle_s) for known in cuffs if known.calibrates]
    options = Options(record.window_s, calibrations=usable, model=model)
    add_pressures(record.windows, run.engine, options, population)
    rows = []
    for known in later:
        reading = known.window.reading
        given = reading.sys, reading.dia, reading.sys_margin, _DIRECTIONS[reading.change]
        rows.append([known.sys, known.dia, cuffs[-1].sys, cuffs[-1].dia, *given])
    return rows


def _agreement(method: str, kind: str, scored: _Scored) -> Agreement:
    """The estimate or the cuff reading against the truth, on the windows that were answered."""
    column = _KINDS.index(kind)
    measured = scored.cuff if method == _REPEAT else scored.estimate
    truth = np.where(np.isnan(scored.estimate), np.nan, scored.truth)
    return Agreement(f"{kind.upper()}, {method}", "mmHg", measured[:, column], truth[:, column])


def _row(method: str, scored: _Scored) -> dict[str, Any]:
    row: dict[str, Any] = {"method": method, "windows": len(scored.truth)}
    for kind in _KINDS:
        ours, repeated = (_agreement(name, kind, scored) for name in (method, _REPEAT))
        row["answered_percent"] = percent(ours.n, len(scored.truth))
        row[f"{kind}_rms"] = ours.rms
        row[f"{kind}_ratio"] = ours.rms / repeated.rms if repeated.rms else None
    given = ~np.isnan(scored.margin)
    held = abs(scored.estimate - scored.truth)[given, 0] <= scored.margin[given]
    moved = (scored.truth - scored.cuff)[:, 0]
    large, small = abs(moved) >= LARGE_MMHG, abs(moved) < SMALL_MMHG
    right, flagged = scored.direction == np.sign(moved), scored.direction != 0
    return row | {
        "margin": scored.margin[given].mean() if given.any() else None,
        "held_percent": percent(held.sum(), given.sum()),
        "large": int(large.sum()),
        "large_flagged_percent": percent(right[large].sum(), large.sum()),
        "small": int(small.sum()),
        "small_flagged_percent": percent(flagged[small].sum(), small.sum()),
        "flags_large_percent": percent((right & large).sum(), flagged.sum()),
    }
