"""The band's day on the simulator's chips: readings, alerts and settings."""

import pytest

from host_tests.band.rig import POINT, at, live, settings
from link.messages import FAULTS

PROMPT = {"send_interval_s": 10}


def test_a_quiet_spell_gives_true_readings_and_no_alert():
    steps = [at(0, "skin", celsius=33.2), at(0, "air", celsius=-5.5, humidity=40)]
    run = live(700, *steps, at(0, "heart", rate=64))
    *_, before, last = run.messages("reading")
    assert last["time"] - before["time"] == pytest.approx(60, abs=1)
    assert last["hr"] == pytest.approx(64, abs=1)
    assert (last["skin_c"], last["air_c"]) == pytest.approx((33.2, -5.5), abs=0.02)
    assert last["skin_air_c"] == pytest.approx(38.7, abs=0.04)
    assert last["humidity"] == pytest.approx(40, abs=0.2)
    assert (last["worn"], last["place"], last["battery_percent"]) == (True, "indoors", 100)
    assert last["active_s"] == 0 and last["rest_s"] == pytest.approx(60, abs=2)
    assert run.story() == [] and not any(run.of("report")[0]["lost"].values())


def test_walking_counts_as_activity_and_keeps_the_pulse_rate():
    last = live(200, settings(0.5, **PROMPT), at(60, "move", kind="walk")).messages("reading")[-1]
    assert last["hr"] == pytest.approx(72, abs=3) and last["active_s"] > 50


def test_the_residents_own_heart_rate_limit_makes_one_alert_and_clears_it():
    steps = [at(30, "heart", rate=110), at(230, "heart", rate=70)]
    run = live(330, settings(0.5, hr_high=100), *steps)
    raised, cleared = run.alerts()
    assert run.story() == ["hr_high raised", "hr_high cleared"]
    assert raised["t"] < 30 + 90 and raised["value"] == pytest.approx(1100, abs=20)
    assert cleared["about"] == raised["seq"]


@pytest.mark.parametrize(("air_c", "cause"), [(22, "wearer"), (34, "room")])
def test_warm_skin_is_put_down_to_the_wearer_or_the_room(air_c, cause):
    run = live(200, at(60, "skin", celsius=38.4), at(60, "air", celsius=air_c))
    assert [(a["kind"], a["detail"]) for a in run.alerts()] == [("skin_high", cause)]


def test_a_band_taken_off_says_so_once_and_reports_nothing_of_the_wearer():
    steps = [at(100, "take_off"), at(101, "skin", celsius=21), at(900, "wear")]
    run = live(960, settings(0.5, **PROMPT), *steps)
    assert run.story() == ["band_off raised", "band_on raised"]
    assert run.alerts()[0]["t"] < 106
    off = [r for r in run.messages("reading") if 180 < r["t"] < 900]
    assert {(r["worn"], r["hr"], r["skin_c"], r["active_s"]) for r in off} == {
        (False, None, None, None)
    }


def test_a_restart_on_the_wrist_or_on_the_shelf_is_no_news():
    assert live(150, at(90, "sabotage", **HANG), tracebacks=True).story() == []
    assert live(60, worn=False).story() == []


HANG = {"module": "band.ui", "owner": "Ui", "method": "step", "how": "hang", "times": 1}


def test_a_shower_is_one_bathroom_alert():
    run = live(700, at(30, "air", celsius=28, humidity=95), at(300, "air", humidity=70))
    assert run.story() == ["bathroom raised", "bathroom cleared"]


def test_a_low_battery_is_one_alert_and_charging_is_reported():
    run = live(600, at(20, "battery", percent=18), at(200, "charger", plugged=True))
    assert run.story() == ["battery_low raised"]
    assert [status["charging"] for status in run.messages("status")] == [False, True]


def test_a_long_press_calls_for_help_at_once_and_a_short_one_does_not():
    run = live(
        40, at(5, "press", seconds=0.5), at(10, "press", seconds=8), at(20, "press", seconds=3)
    )
    (alert,) = run.alerts()
    assert alert["kind"] == "help" and alert["t"] < 10 + 2.6 and run.pulses("buzzer")


def test_a_call_made_out_of_reach_survives_a_power_cut():
    steps = [at(5, "centre", reachable=False), at(10, "press", seconds=3), at(14, "power_cut")]
    assert live(60, *steps, at(30, "centre")).story() == ["help raised"]


@pytest.mark.parametrize("part", ["wrist", "skin", "air", "motion", "gauge"])
def test_a_failed_sensor_is_named_once_and_leaves_the_rest_working(part):
    gives = {
        "wrist": "hr",
        "skin": "skin_c",
        "air": "humidity",
        "motion": "rest_s",
        "gauge": "battery_percent",
    }
    run = live(200, settings(0.5, **PROMPT), at(20, "fault", part=part))
    assert [(a["kind"], a["detail"]) for a in run.alerts()] == [("sensor_failed", part)]
    last = run.messages("reading")[-1]
    assert [name for name in gives.values() if last[name] is None] == [gives[part]]
    assert run.messages("status")[-1]["faults"] == 1 << FAULTS.index(part)


def test_a_stuck_bus_leaves_the_other_bus_and_the_button_working():
    steps = [at(20, "fault", part="skin", kind="stuck"), at(150, "press", seconds=3)]
    run = live(200, settings(0.5, **PROMPT), *steps)
    assert {a["detail"] for a in run.alerts("sensor_failed")} == {"skin", "air", "gauge"}
    assert run.messages("reading")[-1]["hr"] == pytest.approx(72, abs=1) and run.alerts("help")


def test_a_sensor_that_comes_back_is_used_again():
    steps = [at(20, "fault", part="wrist"), at(100, "fault", part="wrist", kind="none")]
    run = live(500, settings(0.5, **PROMPT), *steps)
    assert run.story() == ["sensor_failed raised", "sensor_failed cleared"]
    assert run.messages("reading")[-1]["hr"] == pytest.approx(72, abs=1)


def test_settings_survive_a_power_cut_and_impossible_ones_change_nothing():
    good = settings(0.5, points=[POINT], height_cm=160)
    bad = settings(10, revision=2, hr_low=150, hr_high=60)
    steps = [at(12, "press", seconds=3), at(20, "charger", plugged=True), at(40, "power_cut")]
    run = live(80, good, bad, *steps, at(45, "touch"))
    *_, before, after = run.messages("status")
    assert (before["revision"], before["rejected"]) == (1, 1)
    assert (after["revision"], after["reset"]) == (1, "power")
    (found,) = run.messages("pressure")
    assert found["sys"] == pytest.approx(120, abs=3)
    assert found["pwv_m_s"] == pytest.approx(0.5 * 1.6 / 0.25, abs=0.05)


def test_a_flash_that_refuses_a_message_now_and_then_is_one_alert():
    full = {"module": "link.outbox", "owner": "Outbox", "method": "put", "how": "refuse"}
    run = live(400, *(at(second, "sabotage", times=1, **full) for second in (30, 150, 270)))
    assert run.story() == ["storage_failed raised"]
