"""Time and memory to replay a long recording, and to refuse one that is too long.

Run as `python -m benchmarks.recordings [HOURS [FORMAT]...]`, where a format is hea, edf or csv.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import edfio
import numpy as np

from pulseband.synth import synthesize

_HZ = 250
# The peak is read in the process itself, as a child's own count starts from its parent's.
_RUN = """
import os, sys
from pulseband.cli import main
try:
    main()
finally:
    with open("/proc/self/status") as status:
        peak_kb = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    print(f"{sum(os.times()[:4]):.1f} s of CPU, {peak_kb / 1024:.0f} MB at most", file=sys.stderr)
"""


def _minute() -> np.ndarray:
    recording = synthesize(seconds=60, ecg_hz=_HZ, ppg_hz=_HZ).recording
    assert recording.ecg and recording.ppg
    pulse = recording.ppg.values - recording.ppg.values.mean()
    return np.rint(np.column_stack([1000 * recording.ecg.values, pulse])).astype("<i2")


def _write(path: Path, hours: int) -> None:
    minute = _minute()
    if path.suffix == ".hea":
        with path.with_suffix(".dat").open("wb") as file:
            file.writelines([minute.tobytes()] * 60 * hours)
        signals = "".join(f"day.dat 16 1000/mV 16 0 0 0 0 {name}\n" for name in ("II", "PLETH"))
        path.write_text(f"day 2 {_HZ} {len(minute) * 60 * hours}\n{signals}")
    elif path.suffix == ".edf":
        channels = zip(np.tile(minute, (60 * hours, 1)).T, ("ECG", "Pleth"), strict=True)
        edf = edfio.Edf([edfio.EdfSignal(each / 1000, _HZ, label=name) for each, name in channels])
        edf.write(path)
    else:
        rows = "".join(f"%d,{ecg / 1000},{ppg}\n" for ecg, ppg in minute.tolist())
        with path.open("w") as text:
            text.write("time_ms,ecg,ppg\n")
            for start_ms in range(0, 3_600_000 * hours, 60_000):
                text.write(rows % tuple(range(start_ms, start_ms + 60_000, 1000 // _HZ)))


def _too_long(folder: Path) -> list[Path]:
    rows = "".join(f"{second + 900_000 * (second // 999)},{second % 7}\n" for second in range(1000))
    (folder / "250_hours.csv").write_text(f"time_s,ecg\n{rows}")
    _write(folder / "day.hea", 1)
    (folder / "gap.hea").write_text(f"gap/3 2 {_HZ}\nday 4000\n~ 190000000\nday 4000\n")
    return [folder / "250_hours.csv", folder / "gap.hea"]


def _replay(path: Path) -> None:
    command = [
        sys.executable,
        "-c",
        _RUN,
        "replay",
        str(path),
        "--calibrate",
        "120/80@15",
        "--json",
    ]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    windows = done.stdout.count('"start"')
    outcome = "refused" if done.returncode else f"{windows} windows"
    print(f"{path.name}: {outcome} in {done.stderr.splitlines()[-1]}", flush=True)


def main() -> None:
    hours = int(sys.argv[1]) if sys.argv[1:] else 24
    with tempfile.TemporaryDirectory() as name:
        for path in _too_long(Path(name)):
            _replay(path)
        for suffix in sys.argv[2:] or ("hea", "edf", "csv"):
            _write(path := Path(name, f"day.{suffix}"), hours)
            _replay(path)


if __name__ == "__main__":
    main()
