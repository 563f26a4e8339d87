"""Recorded noise, added to an ECG as the Noise Stress Test Database's own records were made."""

from pathlib import Path

import numpy as np
from scipy.stats import trim_mean

from pulseband import recordings
from pulseband.recordings import Channel

NOISES = {"em": "electrode", "ma": "muscle"}
# The beat detector is fitted to these records and to the noise before this time, and to no other.
FITTED_RECORDS = (
    "101",
    "106",
    "108",
    "112",
    "115",
    "118",
    "122",
    "201",
    "205",
    "208",
    "215",
    "223",
)
FITTED_NOISE_S = 900

_MEASURED = 300  # beats of the ECG, and seconds of the noise
_TRIMMED = 0.05
_QRS_REACH_S = 0.05


def signal_size(ecg: Channel, beats_s: np.ndarray) -> float:
    """The RMS of a sine wave that is as tall as the first of these beats."""
    reach = round(_QRS_REACH_S * ecg.rate_hz)
    at = np.rint(beats_s[:_MEASURED] * ecg.rate_hz).astype(int)
    heights = [np.ptp(ecg.values[max(0, i - reach) : i + reach + 1]) for i in at]
    return float(trim_mean(heights, _TRIMMED) / np.sqrt(8))


def unit_noise(record: Path, channel: str = "noise1") -> Channel:
    """Scaled so that in its first minutes the usual RMS within a second is 1."""
    noise = recordings.load(record, ecg=channel, ppg="none").ecg
    assert noise
    second = round(noise.rate_hz)
    seconds = noise.values[: min(_MEASURED, len(noise.values) // second) * second]
    size = trim_mean(seconds.reshape(-1, second).std(axis=1), _TRIMMED)
    return Channel(noise.name, noise.rate_hz, (noise.values - noise.values.mean()) / size)


def mixed(ecg: np.ndarray, size: float, noise: np.ndarray, snr_db: float) -> np.ndarray:
    return ecg + np.resize(noise, len(ecg)) * size / 10 ** (snr_db / 20)
