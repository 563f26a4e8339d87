from dataclasses import replace

import numpy as np
import pytest

from pulseband.ecg.analysis import analyse
from pulseband.recordings import Channel, Recording
from pulseband.runtime.engines import Checked
from pulseband.synth import Resident, synthesize

NOISE = np.random.default_rng(5).standard_normal(15000)
T = np.arange(15000) / 500


def made(seconds=28, **resident):
    return synthesize(Resident(**resident), seconds, seed=1)


def recording(values):
    return Recording("test", Channel("ecg", 500, np.asarray(values, float)), None)


@pytest.mark.parametrize(
    ("hr", "pr", "qrs", "qt"),
    [
        (72, 160, 90, 380),
        (35, 120, 80, 520),
        (60, 300, 140, 400),
        (55, 160, 90, 590),
        (50, 160, 90, 690),
    ],
)
def test_known_intervals_and_heights_are_recovered(engine, hr, pr, qrs, qt):
    truth = made(hr=hr, pr_ms=pr, qrs_ms=qrs, qt_ms=qt, snr_db=15)
    found = analyse(truth.recording, engine)
    rr_s = np.median(np.diff([beat.t for beat in truth.beats]))
    assert found.rr_ms == pytest.approx(1000 * rr_s, rel=0.01)
    assert (found.pr_ms, found.qrs_ms) == pytest.approx((pr, qrs), abs=10)
    assert found.qt_ms == pytest.approx(qt, rel=0.04)
    assert found.qtc_ms == pytest.approx(qt * (hr / 60) ** 0.5, rel=0.05)
    assert (found.p_height, found.t_height) == pytest.approx((0.15, 0.3), rel=0.2)


@pytest.mark.parametrize(("method", "allowed_s"), [("template", 0.016), ("published", 0.025)])
def test_each_beat_has_its_marks_near_the_truth(engine, method, allowed_s):
    truth = made()
    beats = analyse(truth.recording, engine, method).beats
    assert len(beats) == len(truth.beats)
    for beat, true in list(zip(beats, truth.beats, strict=True))[1:-1]:
        for name in ("t", "p_on", "p_peak", "qrs_on", "q_peak", "s_peak", "qrs_off", "t_off"):
            assert getattr(beat, name) == pytest.approx(getattr(true, name), abs=allowed_s), name


def test_an_inverted_lead_gives_the_same_result_and_says_so(engine):
    upright = analyse(made(snr_db=20).recording, engine)
    inverted = analyse(made(snr_db=20, invert_ecg=True).recording, engine)
    assert (upright.inverted, inverted.inverted) == (False, True)
    for name in ("rr_ms", "pr_ms", "qrs_ms", "qt_ms"):
        assert getattr(inverted, name) == pytest.approx(getattr(upright, name), abs=2)
    assert inverted.t_height == pytest.approx(upright.t_height, rel=0.03)


def test_an_inverted_t_wave_has_a_negative_height(engine):
    assert analyse(made(t_mv=-0.3).recording, engine).t_height == pytest.approx(-0.3, rel=0.15)


@pytest.mark.parametrize(
    ("resident", "absent"),
    [
        ({"p_mv": 0, "snr_db": 15}, ["p_on", "pr_ms", "p_height"]),
        ({"fibrillation": True}, ["p_peak", "pr_ms"]),
        ({"t_mv": 0}, ["t_off", "qt_ms", "qtc_ms"]),
        ({"hr": 170}, ["pr_ms", "qt_ms"]),
    ],
)
def test_an_absent_wave_is_none(engine, resident, absent):
    found = analyse(made(**resident).recording, engine)
    assert found.qrs_ms
    for name in absent:
        assert {getattr(one, name, None) for one in [found, *found.beats]} == {None}


@pytest.mark.parametrize(
    ("resident", "rhythm"),
    [
        ({}, "regular"),
        ({"hrv": 0}, "regular"),
        ({"hrv": 0.06}, "regular"),
        ({"mains_mv": 1, "drift_mv": 2}, "regular"),
        ({"fibrillation": True, "hr": 60}, "af"),
        ({"fibrillation": True, "hr": 130}, "af"),
        ({"ventricular": 0.5}, "other"),
        ({"atrial": 0.2}, "other"),
        ({"hr": 30}, "other"),
        ({"hr": 220}, "other"),
        ({"hr": 170, "p_mv": 0, "hrv": 0.01}, "other"),
        ({"pacing": "ventricular", "capture": 0}, "unreadable"),
    ],
)
def test_rhythm(engine, resident, rhythm):
    assert analyse(made(**resident).recording, engine).rhythm == rhythm


@pytest.mark.parametrize("share", [0.15, 0.25])
def test_early_beats_in_a_steady_rhythm_without_p_waves_are_not_fibrillation(engine, share):
    assert analyse(made(hr=110, p_mv=0, hrv=0.01, atrial=share).recording, engine).rhythm == "other"


def test_a_nearly_flat_t_wave_gives_no_qt(engine):
    found = analyse(made(t_mv=0.02).recording, engine)
    assert found.qrs_ms and (found.qt_ms, found.qtc_ms) == (None, None)


def test_a_marked_sinus_arrhythmia_is_not_fibrillation(engine):
    assert analyse(made(hrv=0.1).recording, engine).rhythm in ("regular", "other")


def test_extra_beats_get_their_own_wide_complex_and_leave_the_medians_alone(engine):
    truth = made(ventricular=0.2)
    found = analyse(truth.recording, engine)
    pairs = list(zip(found.beats, truth.beats, strict=True))[:-1]
    extra = [beat for beat, true in pairs if true.kind == "ventricular"]
    assert len(extra) > 2
    assert all(beat.qrs_ms > 120 and beat.p_on is None for beat in extra)
    assert found.qrs_ms == pytest.approx(90, abs=8)


@pytest.mark.parametrize(
    "values",
    [NOISE, np.cumsum(NOISE), NOISE**5, 0 * T, np.sin(314 * T), np.sin(9 * T), T * np.nan, [1, 2]],
    ids=["white", "brown", "spiky", "flat", "mains", "sine", "all lost", "two samples"],
)
def test_noise_is_unreadable_and_has_no_numbers(engine, values):
    found = analyse(recording(values), engine)
    assert (found.rhythm, found.beats) == ("unreadable", [])
    assert found.rr_ms is found.qrs_ms is found.qt_ms is found.breaths_per_min is None


@pytest.mark.parametrize("rate", [8, 15, 28])
def test_breathing_rate(engine, rate):
    found = analyse(made(breaths_per_min=rate, snr_db=25).recording, engine)
    assert found.breaths_per_min == pytest.approx(rate, abs=1)


@pytest.mark.parametrize("resident", [{"breathing": 0, "hrv": 0, "snr_db": 20}, {"seconds": 15}])
def test_breathing_is_withheld_without_evidence(engine, resident):
    found = analyse(made(**resident).recording, engine)
    assert (found.rhythm, found.breaths_per_min) == ("regular", None)


def test_no_interval_or_wave_spans_a_gap(engine):
    values = made().recording.ecg.values
    values[5000:6500] = np.nan
    found = analyse(recording(values), engine)
    assert found.rhythm == "regular"
    assert max(beat.rr_ms or 0 for beat in found.beats) < 1000
    assert not any(10.02 < (beat.t_off or beat.t) < 13 for beat in found.beats)


def test_a_long_recording_has_each_beat_once_and_shows_an_episode_of_fibrillation(engine):
    calm, episode = made(420), made(150, fibrillation=True, hr=100)
    values = np.concatenate([calm.recording.ecg.values, episode.recording.ecg.values])
    found = analyse(recording(values), engine)
    assert [strip.rhythm for strip in found.strips] == ["regular"] * 14 + ["af"] * 5
    assert (found.rhythm, found.pr_ms) == ("af", None)
    times = [beat.t for beat in found.beats if 1 < beat.t < 419]
    assert times == pytest.approx([beat.t for beat in calm.beats if 1 < beat.t < 419], abs=0.005)


@pytest.mark.parametrize("method", ["template", "published"])
def test_checked_32_bit_arithmetic_gives_the_same_at_full_scale(engine, method):
    values = made(22, ventricular=0.1, hr=60).recording.ecg.values * 90_000
    values[3000:3400] = np.sign(NOISE[:400]) * 131071
    counts = {"ecg": np.clip(values, -131072, 131071).astype(int)}
    settings = {"strips": [[0, len(values)]], "method": method}
    events = engine.run("ecg", settings, counts)
    assert events[0]["qt_ms"]
    assert Checked().run("ecg", settings, counts) == events


def test_units_do_not_matter(engine):
    in_mv = made().recording
    raw = replace(in_mv, ecg=Channel("ecg", 500, in_mv.ecg.values * 1000 + 2048))
    first, second = analyse(in_mv, engine), analyse(raw, engine)
    assert (first.height_unit, second.height_unit) == ("mV", None)
    assert (second.qt_ms, second.t_height) == (first.qt_ms, pytest.approx(1000 * first.t_height))
