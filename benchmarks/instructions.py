"""Counts the host's instructions for each ECG sample of the whole chain. Needs valgrind.

Unlike a timing, the count does not depend on what else the machine is doing.
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from pulseband import bench
from pulseband.paths import FIRMWARE
from pulseband.runtime import interpreter
from pulseband.runtime.engines import words

_ROUNDS = 6
_SCRIPT = """
import io, json
from dsp.transit.meter import Meter
from jobs.sources import play, sources_for
settings = json.loads({settings!r})
signals = {{name: io.BytesIO(open(name, "rb").read()) for name in ("ecg", "pulse")}}
meter = Meter()
def ignore(samples, count, first_us, period_q8):
    pass
real = sources_for(meter.feed_ecg, meter.feed_pulse, settings, signals)
idle = sources_for(ignore, ignore, settings, signals)
for sources in [real] + [{timed}] * {rounds}:
    for file in signals.values():
        file.seek(0)
    play(list(sources))
"""


def executed(script: str, folder: Path, firmware: Path = FIRMWARE) -> int:
    """The instructions of one run of MicroPython, from its start to its end."""
    valgrind = ["valgrind", "--tool=cachegrind", "--cache-sim=no", "--trace-children=yes"]
    done = subprocess.run(
        [*valgrind, *interpreter.command("-c", script)],
        env=interpreter.environment([firmware]) | {"PYTHONHASHSEED": "0"},
        cwd=folder,
        capture_output=True,
        text=True,
        check=True,
    )
    return int(re.findall(r"I\s+refs:\s+([\d,]+)", done.stderr)[-1].replace(",", ""))


def per_sample(firmware: Path, folder: Path) -> float:
    settings, signals = bench.workload(1)
    for name, samples in signals.items():
        (folder / name).write_bytes(words(samples))

    def count(timed: str) -> int:
        script = _SCRIPT.format(settings=json.dumps(settings), timed=timed, rounds=_ROUNDS)
        return executed(script, folder, firmware)

    return (count("real") - count("idle")) / (_ROUNDS * len(signals["ecg"]))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, bench.as_bytecode() as plain:
        viper = per_sample(FIRMWARE, Path(folder))
        print(f"viper: {viper:.0f} instructions for each ECG sample", flush=True)
        if "--viper-only" not in sys.argv:
            bytecode = per_sample(plain, Path(folder))
            print(f"bytecode: {bytecode:.0f}, which is {bytecode / viper:.1f} times as many")


if __name__ == "__main__":
    main()
