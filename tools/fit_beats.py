"""Fits the networks that tell beats from noise: python -m tools.fit_beats DATA_FOLDER

What the detector is asked depends on what it has answered. So it is run on noisy ECGs and fitted
to the right answers, several times over.
"""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import pulseband  # noqa: F401 (it makes the firmware importable)
from dsp.beats._judge import RHYTHM_INPUTS, SHAPE_INPUTS
from pulseband import recordings, signals
from pulseband.evaluation import _stress
from pulseband.evaluation._marked_beats import MarkedBeats
from pulseband.evaluation.matching import match
from pulseband.paths import FIRMWARE
from pulseband.recordings import Channel
from pulseband.runtime.engines import Engine, MicroPython
from pulseband.synth import Resident, synthesize

WEIGHTS = FIRMWARE / "dsp" / "beats" / "_weights.py"
INPUTS = {"shape": SHAPE_INPUTS, "rhythm": RHYTHM_INPUTS}
_UNITS = {"shape": 14, "rhythm": 16}
_ROUNDS = 5
_RATE_HZ = 500
_CLIP_S = 40
_CLIPS_A_RECORD = 36
_SIMULATED_CLIPS = 160
_TOLERANCE_S = 0.1
_STEPS, _BATCH, _DECAY = 6000, 512, 3e-5

Weights = dict[str, list[int]]
Examples = dict[str, np.ndarray]  # a row is the inputs, then 1 for a beat


@dataclass
class Clip:
    counts: np.ndarray
    beats_s: np.ndarray


class Material:
    """Noisy ECGs from the records set aside for fitting, and from simulated hearts."""

    def __init__(self, data: Path, records: tuple[str, ...] = _stress.FITTED_RECORDS) -> None:
        self._random = np.random.default_rng(0)
        self._noises = [
            _stress.unit_noise(data / "nstdb" / name, channel)
            for name in ("em", "em", "ma")
            for channel in ("noise1", "noise2")
        ]
        self._records = []
        for path in (data / "mitdb" / name for name in records):
            lines = path.with_suffix(".hea").read_text().splitlines()[1:3]
            leads = [recordings.load(path, ecg=line.split()[-1], ppg="none").ecg for line in lines]
            self._records.append(([lead for lead in leads if lead], MarkedBeats(path)))

    def clips(self, simulated: int = _SIMULATED_CLIPS) -> Iterator[Clip]:
        for leads, marked in self._records:
            ventricular = marked.times[marked.symbols == "V"]
            for _ in range(_CLIPS_A_RECORD):
                yield self._recorded(leads, marked, marked.times)
                if len(ventricular) > 50:
                    yield self._recorded(leads, marked, ventricular)
        for _ in range(simulated):
            yield self._simulated()

    def _recorded(self, leads: list[Channel], marked: MarkedBeats, around_s: np.ndarray) -> Clip:
        """Another pace, and a lead between the two recorded ones, make it another heart."""
        random = self._random
        start_s = np.clip(random.choice(around_s) - _CLIP_S / 2, 0, 1700)
        pace, angle = np.exp(random.uniform(-0.3, 0.25)), random.normal(0, 0.9)
        first, second = (_played(lead, start_s, pace) for lead in leads)
        ecg = Channel("ecg", _RATE_HZ, np.cos(angle) * first + np.sin(angle) * second)
        return self._noisy(ecg, (marked.times - start_s) / pace)

    def _simulated(self) -> Clip:
        random = self._random
        hr = np.exp(random.uniform(np.log(25), np.log(250)))
        resident = Resident(
            hr=hr,
            hrv=random.uniform(0, 0.08),
            qrs_ms=random.uniform(70, 150 if hr < 140 else 100),
            p_mv=random.uniform(0, 0.3),
            t_mv=random.normal(0.3, 0.6),
            ventricular=random.choice([0, 0, 0.1, 0.4]) * (hr < 130),
            atrial=random.choice([0, 0, 0.1]) * (hr < 130),
            fibrillation=bool(random.random() < 0.3 and hr < 170),
        )
        made = synthesize(resident, _CLIP_S, _RATE_HZ, 20, seed=int(random.integers(1 << 30)))
        assert made.recording.ecg
        ecg, beats = made.recording.ecg, []
        # A blocked beat leaves its P wave and a pause, which noise must not fill.
        blocked = random.choice([0, 0, 0.25]) * (hr < 110)
        for beat in made.beats:
            if random.random() < blocked:
                start, end = (max(0, round(_RATE_HZ * t)) for t in (beat.qrs_on, beat.t_off))
                ecg.values[start:end] = 0
            else:
                beats.append(beat.t)
        return self._noisy(ecg, np.array(beats))

    def _noisy(self, ecg: Channel, beats_s: np.ndarray) -> Clip:
        random = self._random
        size = _stress.signal_size(ecg, beats_s[(beats_s > 0) & (beats_s < _CLIP_S - 0.1)])
        start_s = random.uniform(0, _stress.FITTED_NOISE_S - 2 * _CLIP_S)
        source = self._noises[random.integers(len(self._noises))]
        noise = _played(source, start_s, np.exp(random.uniform(-0.1, 0.3))) * random.choice([-1, 1])
        if random.random() < 0.5:
            noise *= np.clip(np.arange(len(noise)) / _RATE_HZ - 12, 0, 1)
        values = _stress.mixed(ecg.values, size, noise, random.triangular(-3, 5, 30))
        return Clip(signals.ecg_counts(Channel("ecg", _RATE_HZ, values)), beats_s)


def _played(channel: Channel, start_s: float, pace: float) -> np.ndarray:
    at = (start_s + pace * np.arange(_CLIP_S * _RATE_HZ) / _RATE_HZ) * channel.rate_hz
    near = np.arange(int(at[0]), int(at[-1]) + 2)
    return np.interp(at, near, channel.values[near])


def examples(clips: Iterator[Clip], weights: Weights, engine: Engine) -> Examples:
    """The peak nearest to each true beat is a beat."""
    rows: dict[str, list[np.ndarray]] = {name: [] for name in INPUTS}
    for clip in clips:
        events = engine.run("_beat_training", weights, {"ecg": clip.counts})
        peaks_ms = np.unique([ms for _, ms, _ in events])
        beats_ms = set(peaks_ms[match(peaks_ms / 1000, clip.beats_s, _TOLERANCE_S)[0]].tolist())
        for name, count in INPUTS.items():
            asked = [f"{text}0{ms in beats_ms:d}" for each, ms, text in events if each == name]
            rows[name].append(
                np.frombuffer(bytes.fromhex("".join(asked)), np.uint8).reshape(-1, count + 1)
            )
    return {name: np.concatenate(each) for name, each in rows.items()}


def train(rows: np.ndarray, units: int) -> list[int]:
    """Adam on the cross-entropy, within the range of the firmware's bytes."""
    random = np.random.default_rng(0)
    inputs, beat = rows[:, :-1] / 64 - 1, rows[:, -1]
    count = inputs.shape[1]
    flat = random.normal(0, 0.3, 1 + units * (count + 2))
    scale = np.r_[16, np.tile(np.r_[16, np.full(count, 32), 16], units)]
    layer = flat[1:].reshape(units, count + 2)
    mean, square = np.zeros_like(flat), np.zeros_like(flat)
    for step in range(1, _STEPS + 1):
        batch = random.integers(len(rows), size=_BATCH)
        x = inputs[batch]
        hidden = np.maximum(0, x @ layer[:, 1:-1].T + layer[:, 0])
        error = (0.5 + 0.5 * np.tanh((hidden @ layer[:, -1] + flat[0]) / 2) - beat[batch]) / _BATCH
        back = np.outer(error, layer[:, -1]) * (hidden > 0)
        slopes = np.column_stack([back.sum(axis=0), back.T @ x, error @ hidden])
        slope = np.r_[error.sum(), slopes.ravel()] + _DECAY * flat
        mean += 0.1 * (slope - mean)
        square += max(0.01, 1 / step) * (slope**2 - square)
        flat -= 0.02 * (1 - step / _STEPS) * mean / (np.sqrt(square) + 1e-8)
        np.clip(flat, -127 / scale, 127 / scale, out=flat)
    return (np.rint(flat * scale).astype(int) + 128).tolist()


def _first_guess(count: int, used: list[int]) -> list[int]:
    """One unit, which says yes when the mean of some inputs is high."""
    unit = [128 + 32 // len(used) * (i in used) for i in range(count)]
    return [128 - 64, 128 + 8, *unit, 128 + 48]


def fit(material: Material, engine: Engine) -> Weights:
    weights = {
        "shape": _first_guess(SHAPE_INPUTS, [0, 2]),
        "rhythm": _first_guess(RHYTHM_INPUTS, [0]),
    }
    seen: list[Examples] = []
    for turn in range(_ROUNDS):
        seen.append(examples(material.clips(), weights, engine))
        # The second network reads the first one's scores, so the first is settled sooner.
        if turn < _ROUNDS - 2:
            weights["shape"] = train(
                np.concatenate([e["shape"] for e in seen[-2:]]), _UNITS["shape"]
            )
        if turn:
            rows = np.concatenate([each["rhythm"] for each in seen[1:][-2:]])
            weights["rhythm"] = train(rows, _UNITS["rhythm"])
    return weights


def source(weights: Weights) -> str:
    text = '"""Written by tools/fit_beats.py, from mitdb and nstdb (PhysioNet)."""\n'
    for name, values in weights.items():
        width = INPUTS[name] + 2
        lines = [values[:1]] + [values[at : at + width] for at in range(1, len(values), width)]
        escaped = ["".join(f"\\x{value:02x}" for value in line) for line in lines]
        text += f"\n{name.upper()} = (\n" + "".join(f'    b"{line}"\n' for line in escaped) + ")\n"
    return text


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with MicroPython() as micropython:
        WEIGHTS.write_text(source(fit(Material(Path(sys.argv[1])), micropython)))
    print(f"Wrote {WEIGHTS}")
