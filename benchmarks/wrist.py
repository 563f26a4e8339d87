"""Counts the host's instructions for a second of the whole all-day watch. Needs valgrind.

That is the pulse, falls, convulsions and the wearer's state machine, without the drivers.
"""

import json
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.instructions import executed
from pulseband._wrist.files import Wrist
from pulseband._wrist.watch import job_for
from pulseband.motion import Acceleration
from pulseband.runtime.engines import words
from pulseband.simulator import tracks
from pulseband.synth import Resident, synthesize

_MOTION_HZ = 52  # the band's
_SHORT_S, _LONG_S = 20, 120  # the difference leaves out starting and compiling
_CASES = {
    "at rest": ("still", Resident()),
    "at rest, in fibrillation": ("still", Resident(hr=100, fibrillation=True)),
    "walking": ("walk", Resident(hr=100)),
    "in a convulsion": ("shake", Resident(hr=150)),
}
_SCRIPT = """
import json
from jobs._wrist import run
signals = {{name: open(name, "rb") for name in ("light", "motion", "pieces")}}
run(json.loads({settings!r}), signals, lambda event: None)
"""


def _count(kind: str, heart: Resident, seconds: int, folder: Path) -> int:
    track = tracks.motions()[kind]["track"]
    at = np.arange(seconds * _MOTION_HZ) * track.rate_hz // _MOTION_HZ
    movement = Acceleration(kind, _MOTION_HZ, track.values[at % (len(track.values) - 1)])
    pulse = synthesize(heart, seconds, 250, 25).recording.ppg
    settings, signals = job_for(Wrist(kind, pulse, movement), sensitive=False)
    for name, samples in signals.items():
        (folder / name).write_bytes(words(samples))
    return executed(_SCRIPT.format(settings=json.dumps(settings)), folder)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name, (kind, heart) in _CASES.items():
            short, long = (_count(kind, heart, each, Path(folder)) for each in (_SHORT_S, _LONG_S))
            millions = (long - short) / (_LONG_S - _SHORT_S) / 1e6
            print(f"{name}: {millions:.2f} million instructions a second", flush=True)


if __name__ == "__main__":
    main()
