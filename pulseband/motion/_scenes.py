"""Made-up continuations of a short clip. No fall model is fitted to them."""

import zlib
from dataclasses import replace

import numpy as np

from pulseband.motion.files import Acceleration

_TAIL_S = 60
_NOISE_MG = (3, 25)
_STIR_S = (1, 3)
_STIR_MG = (80, 300)
_DRAWN_OUT_S = 52


def then_still(clip: Acceleration) -> Acceleration:
    """A minute of rest, with sensor noise and a stir or two. Half the wrists first turn."""
    random = _random(clip)
    t = _tail_times(clip)
    last = _last_posture(clip)
    resting = _of_1_g(random.normal(size=3)) if random.random() < 0.5 else last
    tail = last + (resting - last) * np.minimum(t, 1)
    tail += random.normal(0, random.uniform(*_NOISE_MG), tail.shape)
    for _ in range(random.integers(1, 3)):
        seconds = random.uniform(*_STIR_S)
        phase = ((t - random.uniform(0, _TAIL_S - seconds)) / seconds).clip(0, 1)
        wave = np.sin(np.pi * phase) * np.sin(2 * np.pi * random.uniform(0.7, 2) * t)
        tail += wave * _of_1_g(random.normal(size=3)) * random.uniform(*_STIR_MG) / 1000
    return replace(clip, mg=np.vstack([clip.mg, tail]))


def then_moving(clip: Acceleration) -> Acceleration:
    """A minute of a swinging arm, so that only a sure fall counts."""
    tail = _last_posture(clip) + np.sin(2 * np.pi * _tail_times(clip)) * [150, 100, 50]
    return replace(clip, mg=np.vstack([clip.mg, tail]))


def drawn_out(clip: Acceleration) -> Acceleration:
    """The clip forwards and backwards in turn, so that its joins add no jolts."""
    extra = max(0, round(_DRAWN_OUT_S * clip.rate_hz) - len(clip.mg))
    return replace(clip, mg=np.pad(clip.mg, ((0, extra), (0, 0)), "symmetric"))


def _random(clip: Acceleration) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(clip.name.encode()))


def _tail_times(clip: Acceleration) -> np.ndarray:
    return np.arange(round(_TAIL_S * clip.rate_hz))[:, None] / clip.rate_hz


def _last_posture(clip: Acceleration) -> np.ndarray:
    known = clip.mg[~np.isnan(clip.mg).any(axis=1)]
    return _of_1_g(known[-round(clip.rate_hz / 2) :].mean(axis=0))


def _of_1_g(vector: np.ndarray) -> np.ndarray:
    return vector * 1000 / max(float(np.linalg.norm(vector)), 1e-9)
