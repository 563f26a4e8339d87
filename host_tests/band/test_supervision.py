"""The watchdog, restarts, safe mode and the self-test."""

import json

import pytest

from host_tests.band.rig import BAND, at, live
from pulseband.link.provision import device_files
from pulseband.simulator.world import run_script

CLIMATE = {"module": "band.monitors.climate", "owner": "Climate", "method": "_air_change"}
TOUCH = {"module": "band.touch.measurement", "owner": "Measurement", "method": "step"}
SELF_TEST = "import time; time.sleep_ms(10); import selftest; selftest.run()"


def resets(run):
    return [(status["reset"], status["safe_mode"]) for status in run.messages("status")]


def test_a_task_that_fails_is_restarted_without_a_reset():
    run = live(
        100,
        at(15, "sabotage", times=2, **CLIMATE),
        at(90, "charger", plugged=True),
        tracebacks=True,
    )
    assert len(run.of("boot")) == 1
    assert run.messages("status")[-1]["restarts"] == 2
    assert run.messages("reading")[-1]["air_c"] == pytest.approx(22, abs=0.1)


def test_a_measurement_that_fails_releases_the_chips_and_the_next_one_works():
    steps = [at(5, "touch", seconds=10), at(8, "sabotage", times=1, **TOUCH), at(20, "touch")]
    (found,) = live(55, *steps, tracebacks=True).messages("pressure")
    assert found["hr"] == pytest.approx(72, abs=1)


def test_the_watchdog_resets_a_board_that_hangs_and_the_centre_hears_why():
    run = live(60, at(15, "sabotage", how="hang", times=1, **CLIMATE))
    assert resets(run) == [("power", False), ("watchdog", False)]


@pytest.mark.parametrize(("how", "reason"), [("raise", "crash"), ("hang", "watchdog")])
def test_repeated_crashes_end_in_safe_mode_where_the_button_still_calls(how, reason):
    steps = [at(15, "sabotage", how=how, **CLIMATE), at(120, "press", seconds=3)]
    run = live(130, *steps, tracebacks=True)
    assert resets(run)[-1] == (reason, True)
    assert run.story() == ["safe_mode raised", "help raised"]


def test_safe_mode_tries_the_whole_firmware_again_after_an_hour():
    run = live(
        3800,
        at(15, "sabotage", **CLIMATE),
        at(200, "sabotage"),
        at(3750, "press", seconds=3),
        tracebacks=True,
    )
    assert resets(run)[-1] == ("soft", False) and run.messages("reading")[-1]["t"] > 3600


def test_a_start_slower_than_the_watchdog_takes_a_call_before_the_sensors_are_loaded():
    run = live(70, at(9, "press", seconds=4), at(35, "touch"), load_ms=150)
    assert len(run.of("boot")) == 1 and run.story() == ["help raised"]
    started_s = run.messages("status")[0]["t"]
    assert run.alerts()[0]["t"] < 15 < started_s
    assert run.messages("pressure")[0]["hr"] == pytest.approx(72, abs=1)


def test_a_band_left_at_its_prompt_starts_again_once_its_cable_is_pulled():
    stopped = at(0, "charger", plugged=True), at(5, "sabotage", how="ctrl-c", times=1, **CLIMATE)
    run = live(80, *stopped, at(60, "charger", plugged=False), at(72, "press", seconds=3))
    assert [boot["t"] for boot in run.of("boot")[1:]] == [pytest.approx(68, abs=1.5)]
    assert run.story() == ["help raised"] and resets(run)[-1] == ("soft", False)


def test_a_feature_that_cannot_load_is_reported_and_the_band_goes_on():
    run = live(10, features=["missing"], tracebacks=True)
    assert [(a["kind"], a["detail"]) for a in run.alerts()] == [("sensor_failed", "missing")]
    assert resets(run) == [("power", False)]


@pytest.mark.parametrize(
    "dead", [None, "ecg", "finger", "wrist", "skin", "air", "motion", "gauge", "display"]
)
def test_the_self_test_names_the_part_that_does_not_answer(dead):
    steps = [at(0, "fault", part=dead)] if dead else []
    results = json.loads(run_script(SELF_TEST, steps=steps, files=device_files(BAND, None)))
    assert len(results) == 9
    assert [part for part, cause in results.items() if cause] == [dead] * bool(dead)
