"""Calls, falls and open alerts on the whole band, through fumbles, restarts and faults."""

import pytest

from host_tests.band.rig import at, live
from host_tests.band.test_screens import drawn, shown

FALL = at(10, "move", kind="fall")
LYING = ["fall raised", "fall confirmed", "fall lying_still"]
CLIMATE = {"module": "band.monitors.climate", "owner": "Climate", "method": "_air_change"}


def test_a_hold_that_slips_after_a_fall_calls():
    story = live(30, FALL, at(22, "press", seconds=1.5), at(23.6, "press", seconds=1.5)).story()
    assert story[:2] == LYING[:2] and "help raised" in story


@pytest.mark.parametrize(("seconds", "every_s"), [(1, 1.5), (0.12, 0.33)])
def test_a_hammered_button_calls(seconds, every_s):
    presses = [at(5 + every_s * i, "press", seconds=seconds) for i in range(10)]
    assert live(22, *presses).story() == ["help raised"]


@pytest.mark.parametrize("cut_s", [17, 22, 38])
def test_a_fall_reaches_lying_still_through_a_power_cut(cut_s):
    run = live(70, FALL, at(cut_s, "power_cut", seconds=0.1))
    assert list(dict.fromkeys(run.story())) == LYING
    assert run.alerts()[-1]["about"] == run.alerts()[0]["seq"]


def test_a_fall_reaches_lying_still_after_a_struggle():
    run = live(60, FALL, at(17, "move", kind="walk"), at(23, "move", kind="still"))
    assert run.story() == LYING


def test_a_second_fall_70_s_after_the_first_is_raised():
    assert live(90, FALL, at(80, "move", kind="fall")).story() == [*LYING, "fall raised"]


def test_a_fall_that_knocks_the_band_off_is_followed_to_its_end():
    story = live(60, FALL, at(13.6, "take_off")).story()
    assert [line for line in story if line != "band_off raised"] == LYING


def test_a_band_dropped_long_after_it_was_taken_off_raises_no_fall():
    run = live(110, at(70, "take_off"), at(90, "move", kind="fall"))
    assert run.story() == ["band_off raised"]


def test_an_exception_while_posting_loses_no_call():
    broken = at(4, "sabotage", module="link.station", owner="Station", method="post", times=2)
    run = live(12, broken, at(5, "press", seconds=3), tracebacks=True)
    assert run.story() == ["help raised"]


def test_a_broken_display_task_does_not_stop_a_call():
    broken = at(4, "sabotage", module="band.ui", owner="Ui", method="vibrate", times=1)
    assert live(12, broken, at(5, "press", seconds=3), tracebacks=True).story() == ["help raised"]


def test_a_call_that_the_link_dropped_is_not_shown_as_called_and_goes_again():
    full = {"module": "link.courier", "owner": "Courier", "method": "post", "how": "drop"}
    steps = [at(4, "sabotage", times=3, **full), at(5, "press", seconds=3), at(10, "screen")]
    run = live(18, *steps, at(17.5, "screen"))
    calling, called = drawn(
        [
            ("notice", "CALLING", "Trying to reach the nurses"),
            ("notice", "CALLED", "The nurses have your call"),
        ]
    )
    assert (shown(run, 10.1) == calling).all() and (shown(run, 18) == called).all()
    assert run.story() == ["help raised"]


def test_no_signal_comes_with_a_loud_buzz_even_after_a_restart():
    steps = [at(3, "centre", reachable=False), at(5, "press", seconds=3), at(12, "power_cut")]
    assert [t for t in live(50, *steps).pulses("buzzer") if t > 40]


def test_a_jammed_button_is_a_fault_until_it_is_free():
    run = live(85, at(5, "press", seconds=70))
    assert run.story() == ["help raised", "sensor_failed raised", "sensor_failed cleared"]
    assert run.alerts()[1]["detail"] == "button"


def test_alerts_from_before_a_restart_are_not_repeated_and_are_cleared():
    def world(seconds, percent, celsius, humidity, fault):
        yield at(seconds, "battery", percent=percent)
        yield at(seconds, "skin", celsius=celsius)
        yield at(seconds, "air", humidity=humidity)
        yield at(seconds, "fault", part="motion", kind=fault)

    bad, good = world(1, 10, 39, 95, "dead"), world(200, 80, 33, 45, "none")
    alerts = live(530, *bad, at(110, "power_cut"), *good).alerts()
    raised = {a["seq"]: a["kind"] for a in alerts if a["state"] == "raised"}
    assert sorted(raised.values()) == ["bathroom", "battery_low", "sensor_failed", "skin_high"]
    assert {a["about"]: a["kind"] for a in alerts if a["state"] == "cleared"} == raised


def test_safe_mode_is_cleared_once_the_whole_firmware_runs_again():
    steps = [at(5, "sabotage", **CLIMATE), at(60, "sabotage"), at(62, "power_cut")]
    assert live(130, *steps, tracebacks=True).story() == ["safe_mode raised", "safe_mode cleared"]


def test_a_convulsion_that_shakes_the_band_loose_is_not_cleared_while_it_lasts():
    run = live(80, at(5, "move", kind="shake"), at(30, "take_off"))
    assert [alert["state"] for alert in run.alerts("convulsion")] == ["raised"]
