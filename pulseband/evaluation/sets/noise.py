"""Beats found in annotated ECGs with electrode and muscle noise added, beside XQRS."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pulseband import recordings
from pulseband.errors import UserError
from pulseband.evaluation import _stress, folders, peers
from pulseband.evaluation._marked_beats import MarkedBeats
from pulseband.evaluation.download import SOURCES
from pulseband.evaluation.report import Report, percent
from pulseband.evaluation.run import Run
from pulseband.recordings import Channel, Recording
from pulseband.replay import replay
from pulseband.signals import resample

FOLDERS = ("nstdb",)
_START_S, _LENGTH_S = 300, 300
_SNRS_DB = (12, 6, 0)
_MANY_VENTRICULAR = 0.05
_NOISE_PARTS = 3


def score(folder: Path, run: Run) -> Report:
    title, source = "Beats with added noise", folder.resolve().parent / "mitdb"
    credit = f"{SOURCES['mitdb'].credit}; {SOURCES['nstdb'].credit}"
    if not source.is_dir():
        return Report(title, credit, [], notes=[f"Not scored: there are no ECGs in {source}."])
    noises = {kind: _stress.unit_noise(folder / name) for name, kind in _stress.NOISES.items()}
    marked = [each for each in folders.records(source) if Path(f"{each}.atr").is_file()]
    totals: dict[tuple, dict[str, Counter]] = defaultdict(lambda: defaultdict(Counter))
    records = []
    for path in run.each(marked):
        truth = MarkedBeats(path, _START_S, _START_S + _LENGTH_S)
        if not len(truth.times):
            continue
        half = "fitted" if path.name in _stress.FITTED_RECORDS else "held out"
        many = np.isin(truth.symbols, list("VE")).mean() >= _MANY_VENTRICULAR
        for kind, snr_db, ecg in _noisy_parts(path, noises, marked.index(path) // 2):
            beats = replay(Recording(path.name, ecg, None), run.engine).beats
            counts = {"pulseband": Counter(truth.detection(np.array([b.t for b in beats])))}
            if run.peers:
                counts["xqrs"] = Counter(truth.detection(peers._cached_xqrs(ecg)))
            for method, each in counts.items():
                totals[half, "many" if many else "few", kind, snr_db][method].update(each)
            records.append({"record": path.name, "noise": kind, "snr_db": snr_db} | _f1s(counts))
    if not records:
        raise UserError(f"no record has marked beats after {_START_S} s")
    columns = ("records", "ventricular", "noise", "snr_db")
    keys = sorted(totals, key=lambda key: (key[0] == "fitted", *key[1:3], -key[3]))
    return Report(
        title=title,
        credit=credit,
        rows=[dict(zip(columns, key, strict=True)) | _f1s(totals[key]) for key in keys],
        records=records,
        notes=[
            "Minutes 5 to 10 of the first ECG channel, noisy throughout. SNR is as in nstdb.",
            "'Many' is 5 % of ventricular beats or more. No fit saw these stretches of noise.",
        ],
    )


def _noisy_parts(
    path: Path, noises: dict[str, Channel], turn: int
) -> Iterator[tuple[str, int, Channel]]:
    ecg = recordings.load(path, ppg="none").ecg
    assert ecg
    size = _stress.signal_size(ecg, MarkedBeats(path).supraventricular())
    part = ecg.values[round(_START_S * ecg.rate_hz) :][: round(_LENGTH_S * ecg.rate_hz)]
    start = round((_stress.FITTED_NOISE_S + turn % _NOISE_PARTS * _LENGTH_S) * ecg.rate_hz)
    for kind, noise in noises.items():
        piece = np.roll(resample(noise, ecg.rate_hz), -start)
        for snr_db in _SNRS_DB:
            yield kind, snr_db, replace(ecg, values=_stress.mixed(part, size, piece, snr_db))


def _f1s(counts: dict[str, Counter]) -> dict[str, Any]:
    ours = counts["pulseband"]
    return {"beats": ours["hits"] + ours["missed"]} | {
        f"{method}_f1": percent(2 * each["hits"], each["hits"] + each.total())
        for method, each in counts.items()
    }
