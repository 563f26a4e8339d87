"""The all-day watch, on synthetic wrists whose truth is known and on real recordings."""

from dataclasses import replace

import numpy as np
import pytest

from pulseband._wrist.files import Wrist, load
from pulseband._wrist.watch import job_for, watch
from pulseband.evaluation.run import Run
from pulseband.evaluation.sets import wrist_loss, wrist_rate, wrist_rhythm
from pulseband.motion import Acceleration
from pulseband.runtime.engines import Checked, words
from pulseband.synth import Resident, synthesize

HZ = 25


def wrist(seconds, walk_hz=0, stop_s=None, walk_s=60, sway=3e-5, **heart):
    """A walk begins at `walk_s`, and moves the light about as much as the pulse does."""
    pulse = synthesize(Resident(**heart), seconds, 250, HZ).recording.ppg
    t = np.arange(len(pulse.values))[:, None] / HZ
    rng = np.random.default_rng(1)
    swing = np.sin(np.pi * walk_hz * t) * [60, 220, 60]
    mg = (swing + np.sin(2 * np.pi * walk_hz * t) * [260, 50, 70]) * (t > walk_s)
    light = pulse.values.astype(float)
    if stop_s is not None:
        light[stop_s * HZ :] = light.mean()
    light = light * (1 + sway * mg.sum(1) + rng.normal(0, 1e-4, len(t)))
    mg += rng.normal([970, 200, 130], 3, mg.shape)
    return Wrist("made", replace(pulse, values=light), Acceleration("made", HZ, mg))


def story(day):
    return [f"{alert.kind} {alert.state}" for alert in day.alerts]


@pytest.mark.parametrize("upside_down", [False, True])
@pytest.mark.parametrize(
    ("hr", "alerts"),
    [(30, ["hr_low raised"]), (55, []), (115, []), (150, ["hr_high raised"]), (210, None)],
)
def test_a_resting_rate_is_right_either_way_up(engine, hr, alerts, upside_down):
    day = watch(wrist(120, hr=hr, invert_ppg=upside_down), engine)
    assert [each.hr for each in day.readings[2:]] == pytest.approx([hr] * 4, rel=0.03)
    assert not any(each.irregular for each in day.readings)
    assert story(day) == (["hr_high raised"] if alerts is None else alerts)


@pytest.mark.parametrize("walk_hz", [1.55, 1.8, 2.05])
@pytest.mark.parametrize("hr", [50, 72, 85])
def test_a_walk_gives_the_hearts_rate_or_none_but_never_a_harmonic(engine, hr, walk_hz):
    day = watch(wrist(300, walk_hz, hr=hr), engine)
    rates = [each.hr for each in day.readings if each.hr]
    assert rates == pytest.approx([hr] * len(rates), abs=15) and not day.alerts
    assert hr == 50 or len(rates) >= 12  # at 50 the arm swings with the heart


@pytest.mark.parametrize("walk_hz", [1.55, 1.8])
@pytest.mark.parametrize("hr", [58, 72, 80])
def test_a_band_that_starts_in_a_walk_does_not_double_the_rate(engine, hr, walk_hz):
    day = watch(wrist(140, walk_hz, walk_s=0, sway=5e-5, hr=hr), engine)
    assert not day.alerts and all(each.hr < 1.5 * hr for each in day.readings if each.hr)


def test_fibrillation_is_marked_and_told_once(engine):
    day = watch(wrist(600, hr=100, fibrillation=True), engine)
    assert np.mean([bool(each.irregular) for each in day.readings]) > 0.8
    assert story(day) == ["irregular_pulse raised"]


@pytest.mark.parametrize("hr", [45, 72, 120])
def test_a_pulse_that_stops_is_an_emergency_within_a_minute(engine, hr):
    day = watch(wrist(240, stop_s=100, hr=hr), engine)
    assert story(day) == ["no_pulse raised"] and 130 < day.alerts[0].t < 160
    assert not any(each.hr for each in day.readings[6:])


def test_a_pulse_that_shrinks_is_no_emergency(engine):
    made = wrist(400)
    light = made.pulse.values
    light[100 * HZ :] = light.mean() + (light[100 * HZ :] - light.mean()) / 6
    assert not watch(made, engine).alerts


@pytest.mark.parametrize("light", ["flat", "noise", "wander", "flicker"])
def test_light_that_never_pulsed_gives_no_rate_and_a_mild_alert(engine, light):
    made = wrist(900)
    noise = np.random.default_rng(2).normal(size=len(made.pulse.values))
    kinds = {"flat": 5, "noise": noise, "wander": noise.cumsum(), "flicker": noise > 1.5}
    made.pulse.values[:] = kinds[light]
    day = watch(made, engine)
    assert not any(each.hr or each.irregular for each in day.readings)
    assert [(a.kind, a.detail) for a in day.alerts] == [("pulse_unreadable", "never_found")]


def test_a_gap_in_the_recording_is_no_lost_pulse(engine):
    made = wrist(400)
    made.pulse.values[100 * HZ : 220 * HZ] = np.nan
    day = watch(made, engine)
    assert story(day) == ["pulse_unreadable raised", "pulse_unreadable cleared"]
    assert day.readings[-1].hr == pytest.approx(72, abs=2)


def test_nothing_overflows_32_bits_at_full_scale(engine):
    settings, signals = job_for(wrist(24, hr=60), sensitive=False)
    rng = np.random.default_rng(3)
    t = np.arange(len(signals["light"]))
    for first_s, square in ((8, t // 30 % 2), (16, rng.integers(0, 2, len(t)))):
        span = slice(first_s * HZ, (first_s + 8) * HZ)
        signals["light"][span] = square[span] * ((1 << 24) - 1)
        signals["motion"][span] = square[span][:, None] * 32_000 - 16_000
    expected = list(Checked().run("_wrist", settings, signals))
    assert list(engine.run("_wrist", settings, signals)) == expected
    assert any(event[0] == "reading" for event in expected)


def test_samples_are_taken_with_the_heap_locked_and_an_hour_leaks_nothing(micropython, tmp_path):
    signals = job_for(wrist(120, 1.8), sensitive=False)[1]
    for name in ("light", "motion"):
        (tmp_path / name).write_bytes(words(signals[name][: 120 * HZ]))
    printed = micropython("""
import gc, micropython
from array import array
from dsp._wrist import PERIOD_Q8, WristPulse
def main():
    light, mg = (array("i", open(name, "rb").read()) for name in ("light", "motion"))
    pulse = WristPulse(25, lambda seen, still: None, lambda hr_x10, irregular: None)
    micropython.heap_lock()
    pulse.feed_motion(mg, 3000)
    pulse.feed(light, 100, 0, PERIOD_Q8)
    micropython.heap_unlock()
    held = [0] * 30
    for i in range(30):
        pulse.feed_motion(mg, 3000)
        pulse.feed(light, 3000, 0, PERIOD_Q8)
        gc.collect()
        held[i] = gc.mem_alloc()
    print(held[-1] - held[1])
main()
""")
    assert int(printed) < 256


def rows(report):
    return {row["what"]: row for row in report.rows}


@pytest.mark.parametrize(
    ("name", "limit", "answered", "wrong"),
    [("wrist_daily", 2, 85, 2), ("wrist_exercise", 8, 80, 4), ("pulse_alarms", 44, 70, 2)],
)
def test_real_rates_are_mostly_answered_and_seldom_wrong(
    data, engine, name, limit, answered, wrong
):
    found = rows(wrist_rate.score(data / name, Run(engine, limit)))
    assert found["unmarked windows answered"]["percent"] >= answered
    assert found["unmarked answers wrong"]["percent"] <= wrong
    if name != "pulse_alarms":
        assert found["records with no_pulse or pulse_unreadable"]["count"] == 0
        assert found["records with irregular_pulse"]["count"] == 0


def test_real_fibrillation_is_marked_and_sinus_rhythm_is_not(data, engine):
    report = wrist_rhythm.score(data / "pulse_rhythm", Run(engine, 9))
    marked = {row["rhythm"]: row["marked_percent"] for row in report.rows}
    assert marked["af"] >= 80 and marked["sinus"] <= 3


def test_the_pulse_taken_out_of_a_real_wrist_is_told(data, engine):
    assert wrist_loss.score(data / "wrist_exercise", Run(engine, 1)).rows[-1]["told_percent"] >= 90


@pytest.mark.parametrize("name", ["t174s", "t213l", "t252s", "v162s"])
def test_a_fast_irregular_heart_is_not_shown_as_normal(data, engine, name):
    day = watch(load(data / "pulse_alarms" / name), engine)
    assert day.raised("hr_high", "irregular_pulse")
    assert sum(bool(r.hr and r.hr < 110) for r in day.readings) <= 1
