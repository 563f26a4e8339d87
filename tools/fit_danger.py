"""Fits the sum that knows ventricular fibrillation, and writes firmware/dsp/_danger/weights.py.

Run it as `python -m tools.fit_danger DATA`, where the folder DATA holds malignant, cinc2017 and
nstdb.
"""

import sys
from pathlib import Path

from pulseband.ecg import _fit_danger
from pulseband.paths import FIRMWARE
from pulseband.runtime.engines import Engine, MicroPython

TARGET = FIRMWARE / "dsp" / "_danger" / "weights.py"
_SOURCE = '''\
"""Written by tools/fit_danger.py, from the Malignant Ventricular Ectopy Database, CinC 2017 and
nstdb (PhysioNet).
"""

# A weight for each piece of `Waves.evidence`. 4096 stands for odds of e to 1.
WAVES = {}
'''


def source(data: Path, engine: Engine) -> str:
    return _SOURCE.format(tuple(_fit_danger.fit(list(_fit_danger.examples(data, engine)))))


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with MicroPython() as engine:
        TARGET.write_text(source(Path(sys.argv[1]), engine))


if __name__ == "__main__":
    main()
