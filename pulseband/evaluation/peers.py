"""Desktop programs that do the same jobs, to be scored beside the firmware."""

import hashlib
import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import numpy as np
from scipy import signal

from pulseband.recordings import Channel

BeatDetector = Callable[[np.ndarray, float], np.ndarray]
INSTALL_NOTE = (
    "sleepecg and NeuroKit2 are scored too once installed: pip install sleepecg neurokit2"
)
BEAT_DETECTOR_COUNT = 3
_PULSE_BAND_HZ = (0.5, 5)
_SHORTEST_PULSE_S = 0.3


def beat_detectors() -> dict[str, BeatDetector]:
    """Those that are installed, each with its default settings. Importing them is not timed."""
    found = {"wfdb XQRS": _xqrs()}
    with suppress(ImportError):
        import sleepecg

        found["sleepecg"] = sleepecg.detect_heartbeats
    with suppress(ImportError):
        import neurokit2 as nk

        found["NeuroKit2"] = lambda ecg, hz: nk.ecg_peaks(nk.ecg_clean(ecg, hz), hz)[1][
            "ECG_R_Peaks"
        ]
    return found


def beats(detector: BeatDetector, ecg: Channel) -> np.ndarray:
    """The beats' times. A peer that gives up on a recording has found none."""
    with warnings.catch_warnings(action="ignore"), suppress(ValueError, IndexError):
        return np.asarray(detector(np.nan_to_num(ecg.values), ecg.rate_hz)) / ecg.rate_hz
    return np.empty(0)


def _xqrs() -> BeatDetector:
    from wfdb import processing

    return lambda ecg, hz: processing.xqrs_detect(ecg, hz, verbose=False)


def _cached_xqrs(ecg: Channel) -> np.ndarray:
    """XQRS is slow, so its beats are kept in the user's cache, by the samples and its version."""
    key = hashlib.sha256(f"{version('wfdb')} {ecg.rate_hz}".encode() + ecg.values.tobytes())
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    path = cache / "pulseband" / "xqrs" / f"{key.hexdigest()}.npy"
    with suppress(OSError, ValueError, EOFError):
        return np.load(path)
    found = beats(_xqrs(), ecg)
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        np.save(path, found)
    return found


def pulses(ppg: Channel) -> np.ndarray:
    """The times of the pulse's peaks, by SciPy's peak picking."""
    band = signal.butter(2, _PULSE_BAND_HZ, "bandpass", fs=ppg.rate_hz, output="sos")
    wave = signal.sosfiltfilt(band, np.nan_to_num(ppg.values, nan=np.nanmean(ppg.values)))
    spacing = _SHORTEST_PULSE_S * ppg.rate_hz
    return signal.find_peaks(wave, distance=spacing, prominence=wave.std() / 2)[0] / ppg.rate_hz
