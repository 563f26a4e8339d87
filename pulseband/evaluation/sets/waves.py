"""ECG wave bounds in lead I against cardiologists' marks, cross-validated by person."""

import importlib.util
import warnings
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import numpy as np

from dsp.ecg import report as mark
from pulseband.ecg import fit_marks, ludb
from pulseband.ecg.analysis import analyse
from pulseband.evaluation.folders import records
from pulseband.evaluation.matching import match
from pulseband.evaluation.report import Report, percent
from pulseband.evaluation.run import Run
from pulseband.recordings import Recording

FOLDERS = ("ludb",)
_FOLDS = 5
_MIN_TO_FIT = 30
_TOLERANCE_S = 0.15
_BOUNDS = {
    mark.P_ON: "ECG_P_Onsets",
    mark.P_OFF: "ECG_P_Offsets",
    mark.QRS_ON: "ECG_R_Onsets",
    mark.QRS_OFF: "ECG_R_Offsets",
    mark.T_ON: "ECG_T_Onsets",
    mark.T_OFF: "ECG_T_Offsets",
}  # with NeuroKit2's name for each

Found = dict[int, list[float]]


def score(folder: Path, run: Run) -> Report:
    annotated = [ludb.read(path) for path in run.each(records(folder))]
    folds = _weights_by_fold(annotated, run)
    errors_ms: dict[tuple[str, int], list[float]] = defaultdict(list)
    each_record = []
    for number, record in enumerate(run.each(annotated)):
        weights = folds[number % _FOLDS] if folds else None
        found = {name: _ours(record, run, name, weights) for name in ("template", "published")}
        if run.peers and importlib.util.find_spec("neurokit2"):
            found["NeuroKit2"] = _neurokit(record)
        own = {}
        for method, times in found.items():
            for which in _BOUNDS:
                errors = _errors_ms(times[which], record.marks[:, which])
                errors_ms[method, which] += errors
                if method == "template":
                    own[f"{mark.MARKS[which]}_mae_ms"] = _summary(errors)["mae_ms"]
        each_record.append({"record": record.name, **own})
    how = (
        f"The template method is cross-validated by person, in {_FOLDS} folds."
        if folds
        else "Too few records to cross-validate: these are the weights fitted on LUDB."
    )
    return Report(
        title="ECG wave bounds, lead I",
        credit="LUDB (Kalyakulina et al. 2020), PhysioNet",
        rows=[
            {"method": method, "mark": mark.MARKS[which], **_summary(errors)}
            for (method, which), errors in errors_ms.items()
        ],
        records=each_record,
        notes=["A mark is found if it lies within 150 ms.", how],
    )


def _weights_by_fold(annotated: list[ludb.Annotated], run: Run) -> list[fit_marks.Weights]:
    if len(annotated) < _MIN_TO_FIT:
        return []
    training = [fit_marks.examples(record, run.engine) for record in run.each(annotated)]
    return [
        fit_marks.fit(one for i, some in enumerate(training) if i % _FOLDS != fold for one in some)
        for fold in range(_FOLDS)
    ]


def _ours(
    record: ludb.Annotated, run: Run, method: str, weights: fit_marks.Weights | None
) -> Found:
    beats = analyse(Recording(record.name, record.ecg, None), run.engine, method, weights).beats
    return {which: [getattr(beat, mark.MARKS[which]) for beat in beats] for which in _BOUNDS}


def _neurokit(record: ludb.Annotated) -> Found:
    """Its wavelet method. Where it gives up, it has found nothing."""
    import neurokit2 as nk

    hz = round(record.ecg.rate_hz)
    with warnings.catch_warnings(action="ignore"), suppress(ValueError, IndexError, KeyError):
        clean = nk.ecg_clean(record.ecg.values, hz)
        waves = nk.ecg_delineate(clean, nk.ecg_peaks(clean, hz)[1], hz, method="dwt")[1]
        return {which: list(np.array(waves[name]) / hz) for which, name in _BOUNDS.items()}
    return {which: [] for which in _BOUNDS}


def _errors_ms(times: list[float], truth: np.ndarray) -> list[float]:
    """One for each true mark; NaN where it was not found."""
    found, truth = np.array(times, float), truth[~np.isnan(truth)]
    errors = np.full(len(truth), np.nan)
    ours, theirs = match(found, truth, _TOLERANCE_S)
    errors[theirs] = 1000 * (found[ours] - truth[theirs])
    return errors.tolist()


def _summary(errors_ms: list[float]) -> dict[str, float | None]:
    found = np.array([error for error in errors_ms if not np.isnan(error)])
    return {
        "marks": len(errors_ms),
        "found_percent": percent(len(found), len(errors_ms)),
        "mae_ms": np.abs(found).mean() if len(found) else None,
        "median_ms": np.median(found) if len(found) else None,
    }
