"""A lost, irregular or extreme pulse: the rules by themselves, and then the whole band."""

import random

import pytest

from band.wearer._pulse import Pulse
from dsp.pulse._seen import ABSENT, FADED, GOOD, NO_SKIN, UNSURE, WEAK
from host_tests.band.rig import at, live
from host_tests.band.test_screens import drawn, shown

STOP = at(30, "wrist", pulse=0)


class Watched:
    def __init__(self):
        self.story = []
        self.pulse = Pulse(lambda kind, state, *_: self.story.append(f"{kind} {state}"))

    def see(self, seen, seconds, still=True):
        for _ in range(seconds // 2):
            self.pulse.look(seen, still, 2)
        return self


@pytest.mark.parametrize("seed", range(20))
def test_a_still_wrist_without_a_pulse_is_never_met_with_silence(seed):
    rng, watched = random.Random(seed), Watched()
    bad = [UNSURE, ABSENT, FADED, WEAK, NO_SKIN]
    for _ in range(20):
        watched.see(rng.choice([GOOD, *bad]), rng.randrange(2, 90), rng.random() < 0.7)
        if rng.random() < 0.2:
            watched.pulse.press()
    for _ in range(70):
        watched.see(rng.choice(bad[: 1 + seed % 5]), 10)
    states = dict(each.split() for each in watched.story)
    assert "raised" in (states.get("no_pulse"), states.get("pulse_unreadable"))


@pytest.mark.parametrize(("seen", "seconds"), [(ABSENT, 40), (FADED, 60)])
def test_the_light_goes_up_and_the_band_asks_before_it_calls(seen, seconds):
    watched = Watched().see(GOOD, 20).see(seen, 10)
    assert watched.pulse.more_light and not watched.pulse.asking
    assert watched.see(seen, seconds - 28).pulse.asking
    assert watched.see(seen, 16).story == []
    assert watched.see(seen, 2).story == ["no_pulse raised"]


def test_the_buzz_does_not_end_the_question_but_other_movement_prevents_it():
    assert Watched().see(GOOD, 20).see(ABSENT, 20).see(UNSURE, 20, False).story == [
        "no_pulse raised"
    ]
    assert Watched().see(GOOD, 20).see(ABSENT, 200, False).story == ["pulse_unreadable raised"]


@pytest.mark.parametrize(("gap_s", "alerts"), [(20, ["hr_low raised"]), (3600, [])])
def test_slow_rates_count_only_in_a_row(gap_s, alerts):
    watched = Watched()
    for i in range(1, 6):
        watched.pulse.rate(350, False, 40, 130, i * gap_s)
    assert watched.story == alerts


def test_a_band_buzzes_and_calls_for_a_lost_pulse_and_says_when_it_is_back():
    run = live(125, STOP, at(90, "wrist"))
    assert run.story() == ["no_pulse raised", "no_pulse cleared"]
    assert 45 < run.pulses()[0] < run.alerts()[0]["t"] - 15 < 75


@pytest.mark.parametrize(
    ("steps", "detail"),
    [
        ([STOP, at(65, "press")], "answered"),
        ([at(0, "wrist", pulse=0)], "never_found"),
        ([at(30, "wrist", pulse=0, light=2.5)], "no_skin"),
        ([STOP, at(35, "charger", plugged=True)], "no_skin"),
        ([at(30, "power_cut"), at(30.5, "wrist", pulse=0, light=0.3, sway=0)], "no_skin"),
    ],
)
def test_an_answer_a_table_or_a_band_that_never_had_a_pulse_is_no_emergency(steps, detail):
    alerts = live(125, *steps).alerts()
    assert [(a["kind"], a["detail"]) for a in alerts] == [("pulse_unreadable", detail)]


@pytest.mark.parametrize(
    "mishap",
    [
        [at(29.5, "power_cut")],
        [at(65, "power_cut")],
        [at(45, "fault", part="wrist", kind="dead"), at(46, "fault", part="wrist", kind="none")],
    ],
)
def test_a_restart_of_the_band_or_its_sensor_does_not_hide_a_lost_pulse(mishap):
    assert live(120, STOP, *mishap).story() == ["no_pulse raised"]


def test_a_restart_with_a_pulse_asks_nothing():
    run = live(90, at(30, "power_cut"))
    assert not run.story() and not run.pulses()


def test_lasting_fibrillation_asks_for_a_touch_and_marks_the_readings():
    look = [at(240, "press"), at(243, "screen")]
    run = live(260, at(0, "heart", rate=105, fibrillation=True), *look)
    (warning,) = drawn([("pulse", 0, "", "Uneven pulse")])
    assert (shown(run, 243)[56:] == warning[56:]).all()
    assert run.story() == ["irregular_pulse raised"] and len(run.pulses()) == 1
    assert run.messages("reading")[-1]["irregular"] is True
