import numpy as np
import pytest
import sleepecg

from host_tests.dsp.meter_rig import Case
from pulseband.evaluation.matching import match
from pulseband.recordings import Channel, Recording
from pulseband.replay import replay
from pulseband.synth import add_spikes

HARD_HEARTS = {
    "inverted lead": {"invert_ecg": True},
    "T taller than R": {"t_mv": 1.5},
    "tall T, slow": {"t_mv": 1.5, "hr": 40},
    "tall T, fast": {"t_mv": 1.3, "hr": 130},
    "T three times R": {"t_mv": 3},
    "deep T": {"t_mv": -2.5, "hr": 55},
    "tall P": {"p_mv": 0.4},
    "30 a minute": {"hr": 30},
    "220 a minute": {"hr": 220},
    "wide paced beats": {"pacing": "ventricular"},
    "dual chamber": {"pacing": "dual", "spike_mv": -8},
    "fibrillation": {"fibrillation": True, "hr": 110},
    "extrasystoles": {"ventricular": 0.2},
    "50 Hz hum": {"mains_mv": 2},
    "60 Hz hum": {"mains_mv": 2, "mains_hz": 60},
    "drift": {"drift_mv": 5},
    "noise": {"snr_db": 6},
}


@pytest.mark.parametrize("resident", HARD_HEARTS.values(), ids=HARD_HEARTS)
def test_every_beat_is_found_and_nothing_else(engine, resident):
    case = Case(**resident)
    assert case.errors(case.play(engine), tolerance=0.08) == (0, 0)


@pytest.mark.parametrize("rate_hz", [125, 128, 199.8, 200, 250, 256, 500, 512])
def test_r_and_transit_time_are_true_at_every_chip_rate(engine, rate_hz):
    case = Case(snr_db=30)
    result = case.play(engine, ecg_hz=rate_hz)
    assert case.errors(result, tolerance=0.003) == (0, 0)
    assert result.readings[0].ptt_ms == pytest.approx(case.true_ptt_ms(), abs=2)
    assert result.pacer_spikes == []


def test_one_huge_artefact_does_not_leave_the_threshold_high(engine):
    case = Case(snr_db=30)
    case.ecg[5000:5040] += 40 * np.hanning(40)
    assert case.errors(case.play(engine), start=10.5) == (0, 0)


@pytest.mark.parametrize(("seconds", "mv"), [(2, 3), (4, 1), (5, 10), (9, 3)])
def test_noise_in_the_first_seconds_costs_no_later_beat(engine, seconds, mv):
    case = Case(snr_db=30)
    case.ecg[: 500 * seconds] += case.random.normal(0, mv, 500 * seconds)
    assert case.errors(case.play(engine), start=seconds + 0.5) == (0, 0)


@pytest.mark.parametrize("factor", [0.4, 0.2, 0.08, 5])
def test_a_sudden_change_of_amplitude_costs_no_beat(engine, factor):
    case = Case(seconds=40, snr_db=30)
    case.ecg[8000:] *= factor
    assert case.errors(case.play(engine)) == (0, 0)


def test_p_waves_in_a_pause_are_not_beats(engine):
    case = Case(snr_db=35)
    silent = [beat for beat in case.made.beats if 12 < beat.t < 18.5]
    for beat in silent:
        case.ecg[round(500 * beat.qrs_on) : round(500 * beat.t_off)] = 0
    assert case.errors(case.play(engine)) == (len(silent), 0)


@pytest.mark.parametrize("noise_mv", [0, 0.01])
def test_a_flat_line_or_plain_noise_has_no_beats(engine, noise_mv):
    case = Case()
    case.ecg = 1 + case.random.normal(0, noise_mv, len(case.ecg))
    assert case.play(engine).beats == []


@pytest.mark.parametrize("share", [0.1, 0.4])
def test_ventricular_beats_are_not_dominant(engine, share):
    case = Case(seconds=60, ventricular=share, snr_db=24)
    beats = case.play(engine).beats
    found, truth = match([b.t for b in beats], [b.t for b in case.made.beats], 0.1)
    kinds = {(case.made.beats[j].kind, beats[i].kind) for i, j in zip(found, truth, strict=True)}
    assert kinds == {("normal", "dominant"), ("ventricular", "other")}


@pytest.mark.parametrize("pacing", ["atrial", "ventricular", "dual"])
@pytest.mark.parametrize("spike_mv", [1.5, -20])
def test_spikes_are_found_where_they_are(engine, pacing, spike_mv):
    case = Case(pacing=pacing, spike_mv=spike_mv, snr_db=30)
    assert case.play(engine).pacer_spikes == pytest.approx(case.made.pacer_spikes, abs=0.004)


@pytest.mark.parametrize("pacing", ["ventricular", "dual"])
@pytest.mark.parametrize("noise_mv", [0, 0.02])
def test_spikes_without_an_answer_are_no_beats_and_say_so(engine, pacing, noise_mv):
    case = Case(pacing=pacing, capture=0)
    case.ecg += case.random.normal(0, noise_mv, len(case.ecg))
    result = case.play(engine)
    assert result.beats == []
    assert result.readings[0].hr is None
    assert "no heartbeat" in result.readings[0].refused


@pytest.mark.parametrize("after_r_s", [-0.04, -0.02, -0.01, 0, 0.01, 0.03])
def test_a_huge_spike_on_the_complex_does_not_hide_the_heartbeat(engine, after_r_s):
    case = Case(snr_db=30)
    case.ecg = add_spikes(case.ecg, 500, [beat.t + after_r_s for beat in case.made.beats], 30)
    case.ppg = None
    assert case.errors(case.play(engine), start=7) == (0, 0)


@pytest.mark.parametrize("tail_s", [0.01, 0.02, 0.1])
@pytest.mark.parametrize("share", [-0.03, 0.02])
def test_the_tails_of_unanswered_spikes_are_no_beats(engine, tail_s, share):
    case = Case(pacing="ventricular", capture=0, spike_mv=30)
    for t in case.made.pacer_spikes:
        since = case.ecg_t - t - 0.002
        case.ecg += (since > 0) * 30 * share * np.exp(-abs(since) / tail_s)
    case.ecg += case.random.normal(0, 0.02, len(case.ecg))
    assert case.play(engine).beats == []


@pytest.mark.parametrize("shape", [[1], [1, 1], [1, -1], [1, -0.2], [1, 0.3, 0.1]], ids=str)
def test_spikes_smeared_by_a_slow_recorder_are_no_beats_either(engine, shape):
    ticks = np.arange(6000) % 170 == 100
    ecg = np.convolve(ticks, shape)[:6000] + np.random.default_rng(0).normal(0, 0.002, 6000)
    result = replay(Recording("spikes", Channel("ecg", 200, ecg), None), engine)
    assert result.beats == []
    assert result.pacer_spikes == pytest.approx(np.flatnonzero(ticks) / 200, abs=0.006)


def test_a_real_ecg_has_its_annotated_number_of_beats(engine):
    """Five minutes of MIT-BIH record 208, in which cardiologists marked 509 beats."""
    ecg, rate_hz = sleepecg.get_toy_ecg()
    theirs = sleepecg.detect_heartbeats(ecg, rate_hz) / rate_hz
    ours = replay(Recording("toy", Channel("ecg", rate_hz, ecg), None), engine).beats
    agreed = len(match([beat.t for beat in ours], theirs, 0.15)[0])
    assert len(ours) == pytest.approx(509, rel=0.02)
    assert agreed >= 0.98 * len(theirs)
