"""Rhythm of finger-to-finger ECGs, cross-validated, and what pure noise is called."""

from collections import Counter
from pathlib import Path

from dsp.ecg import weights
from dsp.ecg.report import AF, OTHER, REGULAR, RHYTHMS, UNREADABLE
from dsp.ecg.rhythm import classify
from pulseband.ecg import fit_rhythm
from pulseband.ecg.fit_rhythm import Example
from pulseband.evaluation.report import Report, percent
from pulseband.evaluation.run import Run

FOLDERS = ("cinc2017",)
_FOLDS = 5
_MIN_TO_FIT = 500
_ORDER = (REGULAR, AF, OTHER, UNREADABLE)


def score(folder: Path, run: Run) -> Report:
    labelled = run.each(list(fit_rhythm.labels(folder).items()))
    pairs = [fit_rhythm.examples(folder / name, rhythm, run.engine) for name, rhythm in labelled]
    whole, short = ([pair[n] for pair in pairs] for n in (0, 1))
    noise_folder = folder.parent / "nstdb"
    fitting = len(pairs) >= _MIN_TO_FIT and (noise_folder / "em.hea").is_file()
    noise = list(fit_rhythm.noise_examples(noise_folder, run.engine)) if fitting else []

    everything = whole + short + noise
    names = dict.fromkeys(example.record for example in everything)
    fold_of = {name: number % _FOLDS for number, name in enumerate(names)}
    models = [
        fit_rhythm.fit([one for one in everything if fold_of[one.record] != fold])
        if fitting
        else weights.RHYTHM
        for fold in range(_FOLDS)
    ]

    def called(one: Example) -> int:
        return classify(one.evidence, models[fold_of[one.record]]) if one.evidence else UNREADABLE

    groups = {"whole record": whole, "last 10 s": short, "pure noise": noise}
    counts = {name: Counter((one.rhythm, called(one)) for one in groups[name]) for name in groups}
    how = (
        f"Cross-validated by record, in {_FOLDS} folds: the set names no people."
        if fitting
        else "Cross-validation needs 500 records and nstdb: these are the weights fitted on CinC."
    )
    return Report(
        title="Rhythm",
        credit="PhysioNet/CinC Challenge 2017 (Clifford et al. 2017); nstdb (Moody et al. 1984)",
        rows=[row for name in groups for row in _rows(name, counts[name])],
        records=[
            {"record": one.record, "truth": RHYTHMS[one.rhythm], "called": RHYTHMS[called(one)]}
            | {"as_released": RHYTHMS[classify(one.evidence) if one.evidence else UNREADABLE]}
            for one in whole
        ],
        notes=["Each row counts what the strips of one true rhythm were called.", how],
    )


def _rows(name: str, counts: Counter[tuple[int, int]]) -> list[dict]:
    rows = []
    for truth in _ORDER:
        true = sum(counts[truth, called] for called in _ORDER)
        said = sum(counts[other, truth] for other in _ORDER)
        if true:
            rows.append(
                {"strips": name, "truth": RHYTHMS[truth]}
                | {RHYTHMS[called]: counts[truth, called] for called in _ORDER}
                | {"af_percent": percent(counts[truth, AF], true)}
                | {"f1": 2 * counts[truth, truth] / (true + said)}
            )
    return rows
