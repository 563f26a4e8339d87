"""What a strip's analysis costs, beside its QRS detection. Run as `python -m benchmarks.ecg`."""

import json
import subprocess
import tempfile
from pathlib import Path

from pulseband.runtime import interpreter
from pulseband.runtime.engines import words
from pulseband.signals import ecg_counts
from pulseband.synth import Resident, synthesize

_CASES = {
    "60 a minute": Resident(hr=60, snr_db=20),
    "90 a minute": Resident(hr=90, snr_db=20),
    "fibrillation, 130": Resident(hr=130, fibrillation=True, snr_db=20),
    "every fifth beat ventricular": Resident(ventricular=0.2, snr_db=20),
}

# Each time is the least of many runs, taken in turns, so that other work disturbs all alike.
_SOURCE = """
import gc, json, time
from dsp.blocks.channel import FLOOR
from dsp.transit.meter import Meter
from dsp.blocks.native import words
from dsp.beats.qrs import QrsDetector
from dsp.beats.peaks import STEPS, Peaks

def held():
    gc.collect()
    return gc.mem_alloc()

def least_us(actions):
    best = dict.fromkeys([name for name, _ in actions], 1 << 29)
    for _ in range(100):
        for name, action in actions:
            gc.collect()
            start = time.ticks_us()
            action()
            best[name] = min(best[name], time.ticks_diff(time.ticks_us(), start))
    return best

def play(target):
    for i, block in enumerate(blocks):
        target(block, 50, i * 100_000, 2000 << 8)

def store():
    strip.reset()
    play(strip.feed)

def measure():
    meter.reset()
    play(meter.feed_ecg)
    meter.finish()

def detect():
    peaks.reset(FLOOR)
    detector.reset()
    for at in range(peaks.smoothing, 15000 - STEPS * peaks.thinning, STEPS * peaks.thinning):
        peaks.process(raised, at)
        detector.decide()
    detector.decide(True)

ecg = words(15000)
open("ecg", "rb").readinto(ecg)
blocks = [ecg[at : at + 50] for at in range(0, 15000, 50)]
raised = words(15000)
for at in range(15000):
    raised[at] = ecg[at] + FLOOR
peaks = Peaks(500)
detector = QrsDetector(peaks, 125, lambda *_: None)
found, before = {}, held()
from dsp.ecg.strip import Strip
import dsp.ecg.analysis
found["code"] = held() - before
strip = Strip(30)
found["strip"] = held() - before - found["code"]
meter = Meter(ecg_hz=500, pulse_hz=0, on_beat=strip.add_beat)
published = lambda: strip.analyse("published")
found.update(least_us([
    ("store", store), ("meter", measure), ("qrs", detect), ("analyse", strip.analyse),
    ("published", published),
]))
before = held()
analysis = dsp.ecg.analysis.Analysis(strip, "template")
report = analysis.report()
found["scratch"] = held() - before
print(json.dumps(found))
"""


def _measure(resident: Resident) -> dict[str, int]:
    ecg = synthesize(resident, seconds=30).recording.ecg
    assert ecg
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "ecg").write_bytes(words(ecg_counts(ecg)))
        command = interpreter.command("-c", _SOURCE)
        printed = subprocess.check_output(command, cwd=folder, env=interpreter.environment())
    return json.loads(printed)


def main() -> None:
    print("30 s of simulated ECG at 500 Hz, under MicroPython on this host")
    for name, resident in _CASES.items():
        found = _measure(resident)
        cost = found["store"] + found["analyse"]
        print(
            f"{name}: storing {found['store']} us + analysing {found['analyse']} us\n"
            f"  = {cost / found['meter']:.1f} times the meter's ECG path ({found['meter']} us)"
            f", {cost / found['qrs']:.1f} times its QRS stage alone ({found['qrs']} us)\n"
            f"  by the published method, analysing takes {found['published']} us\n"
            f"  heap, bytes: code {found['code']}, strip {found['strip']}, work {found['scratch']}"
        )


if __name__ == "__main__":
    main()
