"""Fits the ECG's wave bounds and rhythm, and writes firmware/dsp/ecg/weights.py.

Run it as `python -m tools.fit_ecg DATA`, where the folder DATA holds ludb, cinc2017 and nstdb.
"""

import subprocess
import sys
from pathlib import Path

from pulseband.ecg import fit_marks, fit_rhythm, ludb
from pulseband.evaluation.folders import records
from pulseband.paths import FIRMWARE
from pulseband.runtime.engines import Engine, MicroPython

from dsp.ecg.report import MARKS, RHYTHMS  # isort: skip (pulseband puts it on the path)

TARGET = FIRMWARE / "dsp" / "ecg" / "weights.py"
_HEAD = '''"""Written by tools/fit_ecg.py, from LUDB, CinC 2017 and nstdb (PhysioNet).

The numbers are text, which takes a third of the heap that tuples would.
"""

from dsp.ecg import report as mark
'''


def marks(data: Path, engine: Engine) -> fit_marks.Weights:
    annotated = map(ludb.read, records(data / "ludb"))
    return fit_marks.fit(one for record in annotated for one in fit_marks.examples(record, engine))


def rhythm(data: Path, engine: Engine) -> dict[int, str]:
    training = list(fit_rhythm.noise_examples(data / "nstdb", engine))
    for name, label in fit_rhythm.labels(data / "cinc2017").items():
        training += fit_rhythm.examples(data / "cinc2017" / name, label, engine)
    return fit_rhythm.fit(training)


def source(weights: fit_marks.Weights, models: dict[int, str]) -> str:
    lines = [_HEAD, "# A row for each view of the slope, then one for the distance.", "MARKS = {"]
    for which, row in weights.items():
        lines += _entry(MARKS[which], row.split(), 9)
    lines += ["}", "", "# Where each sum starts, and its terms. 4096 stands for odds of e to 1."]
    lines.append("RHYTHM = {")
    for code, model in models.items():
        start, *terms = model.split()
        lines += _entry(RHYTHMS[code], [f"{start} {terms[0]}", *terms[1:]], 8)
    return "\n".join([*lines, "}", ""])


def _entry(name: str, words: list[str], across: int) -> list[str]:
    rows = [f'"{" ".join(words[at : at + across])} "' for at in range(0, len(words), across)]
    return [f"mark.{name.upper()}: (", *rows, "),"]


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    data = Path(sys.argv[1])
    with MicroPython() as engine:
        TARGET.write_text(source(marks(data, engine), rhythm(data, engine)))
    subprocess.run([sys.executable, "-m", "ruff", "format", "--quiet", TARGET], check=True)


if __name__ == "__main__":
    main()
