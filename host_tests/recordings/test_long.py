"""Long recordings go through in pieces, and their bad stretches do not spoil the good ones."""

import edfio
import numpy as np
import pytest

from host_tests.recordings.heart import ECG, HZ, PPG, T, rows
from pulseband import _long_arrays, _progress, signals
from pulseband.recordings import Channel, Recording, _edf, load
from pulseband.replay import replay
from pulseband.runtime import engines


@pytest.fixture
def small_pieces(monkeypatch):
    """Makes half a minute as awkward as a week."""

    def shrink():
        monkeypatch.setattr(_long_arrays, "PIECE", 97)
        monkeypatch.setattr(_long_arrays, "_MOST_HELD_BYTES", 1000)
        monkeypatch.setattr(signals, "_PIECE", 211)
        monkeypatch.setattr(_edf, "_BYTES_AT_ONCE", 900)

    return shrink


@pytest.mark.parametrize("name", ["r.csv", "uneven.csv", "r.edf"])
def test_pieces_give_what_the_whole_gives(tmp_path, small_pieces, name):
    kept = np.random.default_rng(0).random(len(T)) > 0.05
    kept[1000:1400] = False
    for file, times in (("r.csv", T), ("uneven.csv", T + 0.3 * np.sin(T / 5))):
        text = rows("{:.4f},{},{}", times[kept], ECG[kept], PPG[kept])
        (tmp_path / file).write_text(f"time_s,ecg_uv,ppg\n{text}")
    channels = [edfio.EdfSignal(ECG, HZ, label="ECG"), edfio.EdfSignal(PPG / 9, HZ, label="PPG")]
    edfio.Edf(channels).write(tmp_path / "r.edf")

    def counts():
        recording = load(tmp_path / name)
        return signals.ecg_counts(recording.ecg), signals.pulse_counts(recording.ppg, 33, 0.3)

    whole = counts()
    small_pieces()
    for ours, theirs in zip(counts(), whole, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=3)  # a curve bends a little beside a gap


def test_long_work_says_how_far_it_is(engine, small_pieces, monkeypatch):
    small_pieces()
    monkeypatch.setattr(engines, "_WATCHED_BYTES", 1000)
    heard = {}
    recording = Recording("r", Channel("ecg", HZ, np.tile(ECG, 20)), None)
    with _progress.heard_by(lambda doing, share: heard.setdefault(doing, []).append(share)):
        beats = replay(recording, engine).beats
    assert len(beats) == pytest.approx(720, abs=20)
    for shares in (heard["preparing"], heard["computing"]):
        assert shares == sorted(shares)
        assert 0 < shares[0] < 0.5 < shares[-1] <= 1


@pytest.mark.parametrize("size", [0, 0.002, 30])
@pytest.mark.parametrize("level", [0, 500])
def test_a_minute_of_a_bad_lead_leaves_the_clean_rest_as_it_was(engine, size, level):
    noise = level + size * np.random.default_rng(0).standard_normal((2, 60 * HZ))
    pulse = (PPG - PPG.mean()) / PPG.std()

    def last_reading(ecg, ppg):
        recording = Recording("r", Channel("ecg", HZ, ecg), Channel("ppg", HZ, ppg))
        return replay(recording, engine).readings[-1]

    clean = last_reading(ECG, pulse)
    spoilt = last_reading(np.r_[noise[0], ECG, ECG], np.r_[noise[1], pulse, pulse])
    assert (spoilt.refused, spoilt.ptt_ms) == ("uncalibrated", pytest.approx(clean.ptt_ms, abs=2))
