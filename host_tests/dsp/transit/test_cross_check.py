"""The ECG and the pulse check each other, and neither is trusted where it is damaged."""

import numpy as np
import pytest

from dsp import refusals
from host_tests.dsp.meter_rig import Case
from pulseband.synth import add_spikes


def true_hr(case):
    return 60 / np.mean(np.diff([beat.t for beat in case.made.beats]))


def with_sharp_waves(after_s, **resident):
    """A wave after every beat, which its outline alone cannot tell from a complex."""
    case = Case(snr_db=30, **resident)
    for beat in case.made.beats:
        case.ecg -= 1.3 * np.exp(-(((case.ecg_t - beat.t - after_s) / 0.014) ** 2) / 2)
    return case


@pytest.mark.parametrize(("hr", "after_s"), [(50, 0.36), (72, 0.28), (100, 0.24)])
def test_twice_as_many_beats_as_pulses_at_a_fixed_offset_are_t_waves(engine, hr, after_s):
    case = with_sharp_waves(after_s, hr=hr)
    result = case.play(engine)
    assert case.errors(result, start=3) in ((0, 0), (0, 1))  # the last has no beat after it
    assert result.readings[0].hr == pytest.approx(true_hr(case), abs=2)
    assert result.readings[0].ptt_ms == pytest.approx(case.true_ptt_ms(), abs=3)
    case.ppg = None
    assert len(case.play(engine).beats) > 1.8 * len(case.made.beats)


def test_bigeminy_without_pulses_keeps_its_beats(engine):
    case = with_sharp_waves(0.52, hr=40)
    assert case.play(engine).readings[0].hr == pytest.approx(2 * true_hr(case), abs=3)


def test_early_extrasystoles_of_a_fast_heart_keep_their_place(engine):
    case = Case(hr=115, ventricular=0.15, snr_db=30)
    assert case.errors(case.play(engine), tolerance=0.08) == (0, 0)


@pytest.mark.parametrize("t_mv", [3, -2.5])
def test_a_steady_pulse_corrects_the_rate_of_a_noisy_ecg_with_tall_t_waves(engine, t_mv):
    case = Case(t_mv=t_mv, snr_db=12, qrs_ms=140)
    assert case.play(engine).readings[0].hr == pytest.approx(true_hr(case), abs=2)


@pytest.mark.parametrize("ptt_ms", [200, 250, 310])
@pytest.mark.parametrize(("hr", "t_mv"), [(100, 4.5), (115, 3.5), (115, -2.5), (130, 2.5)])
def test_a_t_wave_that_is_taken_for_r_gives_no_transit_time(engine, hr, t_mv, ptt_ms):
    case = Case(hr=hr, t_mv=t_mv, qrs_ms=130, ptt_ms=ptt_ms)
    (reading,) = case.play(engine).readings
    assert reading.ptt_ms in (None, pytest.approx(case.true_ptt_ms(), abs=4))


def test_spikes_that_a_steady_pulse_follows_are_not_called_no_heartbeat(engine):
    case = Case()
    times = [beat.t for beat in case.made.beats]
    case.ecg = add_spikes(case.random.normal(0, 0.002, len(case.ecg)), 500, times, 30)
    (reading,) = case.play(engine).readings
    assert reading.refused == refusals.reason(refusals.ECG_NOISY)
    assert reading.hr == pytest.approx(true_hr(case), abs=1)


@pytest.mark.parametrize("upright", [False, True])
@pytest.mark.parametrize(("late_s", "light"), [(1, 0), (2, 900), (2.5, 200_000), (8, 900)])
def test_a_finger_that_arrives_late_is_measured(engine, late_s, light, upright):
    case = Case(snr_db=30, invert_ppg=upright)
    before = case.ppg_t < late_s
    case.ppg[before] = light + case.random.normal(0, 5, before.sum())
    assert case.play(engine).readings[0].ptt_ms == pytest.approx(case.true_ptt_ms(), abs=2)


@pytest.mark.parametrize("hr", [50, 72, 110])
@pytest.mark.parametrize("percent", [2, 5, 10, 20, 35])
def test_a_pulse_clipped_at_any_level_is_timed_rightly_or_refused(engine, hr, percent):
    for bounds in ((percent, 100), (0, 100 - percent)):
        case = Case(hr=hr, snr_db=30)
        case.ppg = np.clip(case.ppg, *np.percentile(case.ppg, bounds))
        (reading,) = case.play(engine).readings
        if reading.ptt_ms or percent == 2:
            assert reading.ptt_ms == pytest.approx(case.true_ptt_ms(), abs=4)
        else:
            assert reading.refused == refusals.reason(refusals.LIGHT_SATURATED)
