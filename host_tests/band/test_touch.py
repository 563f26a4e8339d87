"""A touch, from the chips' registers to the message."""

from itertools import pairwise

import pytest

from host_tests.band.rig import POINT, START_S, at, live, settings, touch_with
from pulseband import recordings
from pulseband.replay import Options, replay
from pulseband.simulator.parts import BAND_PARTS, with_options

TOUCH_S = 5
TOUCH = at(TOUCH_S, "touch", seconds=31)
CALIBRATED = settings(0.5, points=[POINT])


def reading(run):
    (message,) = run.messages("pressure")
    return message


def nothing_lost(run):
    return not any(run.of("report")[-1]["lost"].values())


def test_a_touch_gives_the_pressure_within_30_s_with_a_vibration():
    exercised = POINT | {"ptt_us": 200_000, "hr_x10": 850, "sys": 150, "dia": 95}
    calibrated = settings(0.5, points=[POINT, exercised])
    run = live(40, calibrated, at(1, "heart", rate=80, sys=138, dia=89), TOUCH)
    found = reading(run)
    assert found["refused"] is None and found["calibration_old"] is False
    assert found["hr"] == pytest.approx(80, abs=1)
    assert found["ptt_ms"] == pytest.approx(220, abs=2)
    assert found["sys"] == pytest.approx(138, abs=5)
    (vibration_s,) = run.pulses()
    assert TOUCH_S + 20 < vibration_s < found["t"] < TOUCH_S + 30
    (ecg,) = run.messages("ecg")
    assert (ecg["touch"], ecg["rhythm"]) == (found["touch"], "regular")
    assert ecg["qrs_ms"] == pytest.approx(90, abs=20)
    assert run.messages("waveform") == [] and run.story() == [] and nothing_lost(run)


@pytest.mark.parametrize("error_ppm", [-15_000, 0, 15_000])
def test_transit_time_matches_replay_whatever_the_pulse_chips_clock(data, engine, error_ppm):
    recording = recordings.load(data / "finger" / "f33.csv")
    expected = replay(recording, engine, Options()).readings[0]
    found = touch_with(recording, error_ppm)
    assert found["refused"] == "uncalibrated"
    assert found["ptt_ms"] == pytest.approx(expected.ptt_ms, abs=4)
    assert found["hr"] == pytest.approx(expected.hr, abs=1)


def test_lifting_the_finger_cancels_and_the_next_touch_starts_afresh():
    run = live(55, at(TOUCH_S, "touch", seconds=12), at(20, "touch", seconds=120))
    assert 20 + 25 < reading(run)["t"] < 20 + 30


def test_a_sleeve_on_the_pad_each_minute_costs_little_and_a_finger_is_still_measured():
    def used_mah(run):
        return sum(run.of("report")[-1]["used_mah"].values())

    brushes = [at(second, "brush", seconds=8) for second in range(10, 600, 60)]
    touch = at(600, "touch", seconds=31)
    brushed, calm = live(640, *brushes, touch), live(640, touch)
    assert used_mah(brushed) < 1.3 * used_mah(calm)
    assert reading(brushed)["hr"] == pytest.approx(72, abs=1)


def test_a_finger_that_stays_gets_one_reading():
    assert len(live(100, at(TOUCH_S, "touch", seconds=90)).messages("pressure")) == 1


def test_a_stream_outlasts_the_pads_timeout_and_ends_when_the_finger_lifts():
    run = live(110, CALIBRATED, at(TOUCH_S, "touch", seconds=85))
    assert 80 < run.messages("beats")[-1]["t"] < 95 and len(run.messages("pressure")) == 1


def test_a_band_that_is_not_worn_measures_nothing():
    assert live(40, TOUCH, worn=False).messages("pressure") == []


def test_glitches_on_both_buses_cost_nothing():
    glitches = [at(1, "fault", part=part, kind="flaky") for part in ("finger", "wrist", "display")]
    run = live(37, CALIBRATED, *glitches, TOUCH)
    assert reading(run)["sys"] == pytest.approx(120, abs=3) and run.story() == []


def test_an_overflow_gives_a_refusal():
    found = reading(live(40, CALIBRATED, TOUCH, at(20, "stall", ms=90)))
    assert found["refused"].startswith("samples were lost")
    assert (found["sys"], found["ptt_ms"]) == (None, None)


def test_messages_that_fall_due_in_a_measurement_wait_and_keep_their_times():
    often = settings(0.5, points=[POINT], reading_interval_s=10, send_interval_s=10)
    run = live(60, often, TOUCH, at(6, "battery", percent=5))
    assert reading(run)["refused"] is None and nothing_lost(run)
    times = [message["time"] for message in run.messages("reading")]
    assert len(times) >= 5 and all(8 <= b - a <= 12 for a, b in pairwise(times[1:]))


def test_a_call_for_help_does_not_wait_for_the_measurement_or_spoil_it():
    run = live(40, CALIBRATED, TOUCH, at(15, "press", seconds=3))
    assert run.alerts("help")[0]["t"] < 18
    assert reading(run)["refused"] is None and nothing_lost(run)


def test_an_old_calibration_is_marked():
    old = settings(0.5, points=[POINT | {"time_s": START_S - 40 * 86_400}])
    found = reading(live(37, old, TOUCH))
    assert found["calibration_old"] is True and found["sys"] == pytest.approx(120, abs=3)


def test_two_high_readings_in_a_row_are_one_alert():
    strict = settings(0.5, points=[POINT], sys_high=110)
    run = live(72, strict, TOUCH, at(40, "touch", seconds=31))
    assert len(run.messages("pressure")) == 2 and run.story() == ["sys_high raised"]


def test_fibrillation_tells_the_nurse_withholds_the_pressure_and_sends_the_strip():
    run = live(50, CALIBRATED, at(1, "heart", rate=95, fibrillation=True), TOUCH)
    found = reading(run)
    assert found["refused"].startswith("irregular rhythm") and found["irregular"]
    assert found["sys"] is None and found["hr"] > 0
    assert run.story() == ["irregular_rhythm raised"] and run.messages("waveform")


def test_waveforms_arrive_whole_and_on_one_time_axis():
    run = live(50, settings(0.5, send_waveforms=True), TOUCH)
    waves = {"ecg": [], "pulse": []}
    for piece in run.messages("waveform"):
        assert piece["first"] == len(waves[piece["channel"]])
        waves[piece["channel"]] += piece["samples"]
    ecg, pulse = waves["ecg"][1250:1500], waves["pulse"]  # the sixth second holds an R wave
    assert len(waves["ecg"]) == pytest.approx(29 * 250, abs=50)
    assert max(ecg) == pytest.approx(1000, rel=0.3)  # microvolts
    r_at = (1250 + ecg.index(max(ecg))) // 5
    steepest = min(range(r_at, r_at + 30), key=lambda i: pulse[i + 1] - pulse[i - 1])
    assert 20 * (steepest - r_at) == pytest.approx(250, abs=40)


@pytest.mark.parametrize(("part", "refusal"), [("ecg", "no ECG"), ("finger", "no pulse signal")])
@pytest.mark.parametrize("dies_s", [0, 30])
def test_with_one_chip_dead_the_other_still_gives_the_heart_rate(part, refusal, dies_s):
    run = live(40, CALIBRATED, at(dies_s, "fault", part=part), TOUCH)
    found = reading(run)
    assert found["refused"].startswith(refusal) and found["sys"] is None
    assert found["hr"] == pytest.approx(72, abs=2)
    assert [(a["kind"], a["detail"]) for a in run.alerts()] == [("sensor_failed", part)]


def test_a_module_with_swapped_leds_and_no_touch_pad_measures_by_the_button():
    parts = with_options(BAND_PARTS, "finger", swapped=True)
    press = at(TOUCH_S, "press", seconds=0.5)
    run = live(40, TOUCH, press, parts=parts, swapped_leds=["finger"], absent=["touch"])
    assert reading(run)["ptt_ms"] == pytest.approx(250, abs=2)
