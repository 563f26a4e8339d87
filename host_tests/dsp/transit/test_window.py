import numpy as np
import pytest

from dsp import refusals
from host_tests.dsp.meter_rig import Case
from pulseband.replay import Cuff


def flat(case):
    case.ecg[:] = 0.3


def clipped(case):
    case.ecg = np.clip(case.ecg, *np.percentile(case.ecg, [20, 80]))


def noisy(case):
    case.ecg += case.random.normal(0, 1.5, len(case.ecg))


def wandering(case):
    case.ecg = np.cumsum(case.random.normal(0, 1, len(case.ecg)))


def mains_only(case):
    case.ecg = np.sin(2 * np.pi * 50.05 * case.ecg_t) + case.random.normal(0, 0.01, len(case.ecg))


def no_finger(case):
    case.ppg = np.rint(900 + case.random.normal(0, 12, len(case.ppg)))


def dark(case):
    case.ppg[:] = 0


def saturated(case):
    case.ppg = np.minimum(case.ppg + 262_143 - np.median(case.ppg), 262_143)


def cut_off(case):
    case.ppg = np.minimum(case.ppg, np.percentile(case.ppg, 25))


def tremor(case):
    case.ppg += np.ptp(case.ppg) * np.sin(2 * np.pi * 5.3 * case.ppg_t)


def anothers_pulse(case):
    case.ppg = Case(hr=81, seed=9).ppg


def ecg_lost(case):
    case.ecg[2000:13000] = np.nan


FAULTS = {
    flat: refusals.ECG_FLAT,
    clipped: refusals.ECG_CLIPPED,
    noisy: refusals.ECG_NOISY,
    wandering: refusals.ECG_NOISY,
    mains_only: refusals.ECG_MAINS,
    no_finger: refusals.NO_FINGER,
    dark: refusals.NO_FINGER,
    saturated: refusals.LIGHT_SATURATED,
    cut_off: refusals.LIGHT_SATURATED,
    tremor: refusals.TREMOR,
    anothers_pulse: refusals.PULSE_UNRELATED,
    ecg_lost: refusals.SAMPLES_LOST,
}


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.__name__)
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_each_fault_is_refused_with_its_own_reason_and_no_number(engine, fault, seed):
    case = Case(snr_db=30, seed=seed)
    fault(case)
    result = case.play(engine, calibrations=[Cuff(120, 80, 15)])
    (reading,) = result.readings
    assert reading.refused == refusals.reason(FAULTS[fault])
    assert (reading.ptt_ms, reading.pwv_m_s, reading.sys, reading.dia) == (None,) * 4
    assert not any(beat.ptt_ms or beat.sys for beat in result.beats)
    assert reading.hr == pytest.approx(72, abs=3)  # from whichever signal is sound


def test_a_fault_spoils_only_its_own_window(engine):
    case = Case(seconds=90, snr_db=30)
    case.ecg[15_000:30_000] = 0
    readings = case.play(engine, calibrations=[Cuff(120, 80, 15)]).readings
    assert [r.refused for r in readings] == [None, refusals.reason(refusals.ECG_FLAT), None]


def test_too_few_dominant_beats_are_refused(engine):
    (reading,) = Case(seconds=6, hr=45, snr_db=30).play(engine, window_s=6).readings
    assert reading.refused == refusals.reason(refusals.FEW_BEATS)


def test_a_transit_time_far_from_the_calibration_is_refused(engine):
    case = Case(seconds=60)
    case.ppg[3000:] = case.ppg[2988:-12].copy()
    first, second = case.play(engine, calibrations=[Cuff(120, 80, 15)]).readings
    assert second.ptt_ms - first.ptt_ms == pytest.approx(120, abs=3)
    assert (second.sys, second.refused) == (None, refusals.reason(refusals.OUTSIDE_CALIBRATION))


@pytest.mark.parametrize("hr", [30, 45, 72, 120, 170, 220])
@pytest.mark.parametrize("inverted", [False, True])
def test_rate_and_transit_time_are_true_from_30_to_220_a_minute(engine, hr, inverted):
    case = Case(hr=hr, ptt_ms=220, invert_ppg=inverted, snr_db=30, pulse_snr_db=30)
    true_hr = 60 / np.mean(np.diff([beat.t for beat in case.made.beats]))
    (reading,) = case.play(engine).readings
    assert reading.hr == pytest.approx(true_hr, abs=1)
    assert reading.ptt_ms == pytest.approx(case.true_ptt_ms(), abs=4)
    case.ecg = None
    assert case.play(engine).readings[0].hr == pytest.approx(true_hr, abs=1)


@pytest.mark.parametrize("seed", range(6))
def test_noise_alone_gives_no_pulse_rate(engine, seed):
    case = Case(seed=seed)
    noise = case.random.normal(0, 300, len(case.ppg))
    case.ecg, case.ppg = None, 100_000 + (np.cumsum(noise) / 9 if seed % 2 else noise)
    assert case.play(engine).readings[0].hr is None


@pytest.mark.parametrize("delay_ms", [7, 25, 303])
def test_a_known_delay_is_recovered_and_can_be_removed(engine, delay_ms):
    plain = Case().play(engine).readings[0].ptt_ms
    late = Case(ppg_delay_ms=delay_ms)
    assert late.play(engine).readings[0].ptt_ms == pytest.approx(plain + delay_ms, abs=1)
    removed = late.play(engine, ppg_delay_ms=delay_ms).readings[0].ptt_ms
    assert removed == pytest.approx(plain, abs=1)


def test_the_main_peak_comes_after_the_other_marks(engine):
    marks = ("steepest", "zero", "peak")
    steepest, zero, peak = (Case().play(engine, mark=m).readings[0].ptt_ms for m in marks)
    assert abs(zero - steepest) < 30
    assert 40 < peak - steepest < 150


@pytest.mark.parametrize("signal", ["ecg", "ppg"])
def test_no_beat_is_paired_across_a_gap(engine, signal):
    case = Case(snr_db=30)
    beat = case.made.beats[15]
    t = getattr(case, signal + "_t")
    getattr(case, signal)[(t > beat.t + 0.1) & (t < beat.t + 0.9)] = np.nan
    result = case.play(engine)
    assert [b.ptt_ms for b in result.beats if abs(b.t - beat.t) < 0.05] == [None]
    assert result.readings[0].ptt_ms == pytest.approx(case.true_ptt_ms(), abs=2)
    assert result.readings[0].hr == pytest.approx(72, abs=2)
