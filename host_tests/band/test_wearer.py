"""The wearer's state machine, case by case."""

import json

import pytest

from band.wearer._machine import CALLED, CALLING, NO_SIGNAL
from dsp.motion import CONVULSION, CONVULSION_END, FALL, LYING_STILL
from host_tests.band.wearer_rig import Bench

CALL = ["fall raised", "fall confirmed", "help raised"]


def failing(operation, times, error=ZeroDivisionError):
    left = [times]

    def mishap(now):
        if now == operation and left[0]:
            left[0] -= 1
            raise error

    return mishap


def timed_out():
    """Worn for so long that the pad has let go, and only the light can tell."""
    return Bench().wait(60, pad=True).wait(10, pad=False)


@pytest.mark.parametrize(
    "presses", [[(1.8, 0)], [(1.3, 0)], [(1.5, 0.1), (1.5, 0)], [(0.2, 2.5)] * 2, [(0.3, 0.3)] * 10]
)
def test_a_clumsy_attempt_after_a_fall_calls(presses):
    bench = Bench().motion(FALL).wait(5)
    for press in presses:
        bench.press(*press)
    assert bench.wait(4).story() == CALL


@pytest.mark.parametrize("after_s", [1, 19.7])
def test_one_short_press_and_quiet_cancel_even_at_the_last_moment(after_s):
    bench = Bench().motion(FALL).wait(after_s).press(0.8, 60)
    assert bench.story() == ["fall raised", "fall cancelled"] and not bench.taps


def test_a_press_from_before_the_fall_does_not_cancel_it():
    bench = Bench().wait(0.3, down=True).motion(FALL).press(0.2, 30)
    assert bench.story() == ["fall raised", "fall confirmed"]


@pytest.mark.parametrize(
    ("presses", "calls"),
    [
        ([(1.8, 1)], 1),
        ([(0.9, 0.1)] * 2, 1),
        ([(0.2, 2)] * 10, 1),
        ([(0.6, 3.4)] * 10, 1),
        ([(3, 40)] * 2, 2),
        ([(1.2, 1)], 0),
        ([(0.3, 1)] * 3, 0),
        ([(0.5, 5)] * 10, 0),
    ],
)
def test_holding_or_hammering_calls_once_and_looking_at_the_pulse_does_not(presses, calls):
    bench = Bench()
    for press in presses:
        bench.press(*press)
    assert bench.story() == ["help raised"] * calls
    assert calls or bench.taps == len(presses)


def test_a_jammed_button_calls_once_and_is_one_fault_across_a_restart():
    bench = Bench().wait(90, down=True)
    bench.restart()
    bench.wait(90).motion(FALL).wait(21).wait(5, down=False)
    assert bench.story() == [
        *("help raised", "sensor_failed raised", "fall raised", "fall confirmed"),
        "sensor_failed cleared",
    ]
    assert (bench.centre[-1].about, bench.centre[-1].detail) == (bench.centre[1].seq, "button")


def test_a_restart_in_the_middle_of_a_hold_does_not_cancel():
    bench = Bench().motion(FALL).wait(1, down=True)
    bench.restart()
    assert bench.press(0.5, 30).story() == ["fall raised", "fall confirmed"]


def test_restarts_cannot_put_off_a_fall_for_ever():
    bench = Bench().motion(FALL)
    for _ in range(2):
        bench.wait(2).restart()
    assert bench.wait(0.2).story() == ["fall raised", "fall confirmed"]


def test_a_second_fall_is_an_alert_of_its_own():
    bench = Bench().motion(FALL).wait(25).motion(FALL).wait(21).motion(LYING_STILL)
    assert [m.about for m in bench.centre] == [None, 1, None, 3, 3]


def test_a_confirmation_that_is_posted_again_still_names_its_own_fall():
    bench = Bench().motion(FALL)
    bench.online = False
    bench.wait(21).motion(FALL).outbox.pop(0)
    bench.online = True
    assert [(m.state, m.about) for m in bench.wait(2).centre][-1] == ("confirmed", 1)


def test_a_band_on_its_charger_is_not_lying_still():
    bench = Bench().wait(5, pad=True).motion(FALL).wait(25)
    bench.restart()
    bench.wait(12, pad=False, on_skin=False, charging=True).motion(LYING_STILL)
    assert bench.story() == ["fall raised", "fall confirmed"]


@pytest.mark.parametrize("error", [ZeroDivisionError, MemoryError, OSError, ValueError])
def test_an_exception_while_posting_only_delays_a_call(error):
    bench = Bench(failing("post", 2, error)).press(2.2, 2.5)
    assert bench.story() == ["help raised"] and len(bench.reported) == 2


def test_an_alert_that_cannot_be_posted_does_not_hold_up_a_call():
    bench = Bench()
    bench.wait(2, down=True).wearer.alert("battery_low")
    bench.mishap = failing("post", 1)
    assert bench.wait(0.2).story() == ["help raised"]
    assert bench.wait(1).story() == ["help raised", "battery_low raised"]


def test_a_flash_that_takes_nothing_stops_no_call():
    assert Bench(failing("save", 999, OSError)).motion(FALL).press(3).story() == CALL


def test_a_call_that_the_outbox_dropped_is_not_called_and_goes_again():
    bench = Bench()
    bench.online = False
    assert bench.press(3).wearer.call == CALLING
    bench.outbox.clear()
    assert bench.wait(30).wearer.call == NO_SIGNAL
    bench.online = True
    assert bench.wait(0.2).wearer.call == CALLED and bench.story() == ["help raised"]


@pytest.mark.parametrize("kind", ["no_pulse", "dangerous_rhythm", "no_heartbeat", "convulsion"])
def test_only_an_emergency_passes_a_measurement_and_it_is_a_call(kind):
    bench = Bench()
    bench.held = True
    bench.wearer.alert("battery_low")
    bench.wearer.alert(kind)
    assert bench.wait(1).story() == [f"{kind} raised"] and bench.wearer.call == CALLED
    bench.held = False
    assert bench.wait(0.1).story()[1:] == ["battery_low raised"]


def test_a_convulsion_from_before_a_restart_goes_on_or_is_cleared():
    for again in (False, True):
        bench = Bench().motion(CONVULSION, 20).wait(1)
        bench.restart()
        if again:
            assert len(bench.wait(30).motion(CONVULSION, 25).wait(120).centre) == 1
            bench.motion(CONVULSION_END, 30)
        assert bench.wait(100).story() == ["convulsion raised", "convulsion cleared"]
        assert bench.centre[1].about == bench.centre[0].seq


def test_light_that_returns_to_a_still_band_is_the_same_wrist():
    bench = timed_out().wait(5, on_skin=False).wait(2, on_skin=True).wait(300).motion(FALL)
    assert bench.story() == ["band_off raised", "band_on raised", "fall raised"]


@pytest.mark.parametrize("proof", ["nothing", "pulse", "movement", "pad"])
def test_a_band_that_was_handled_may_be_on_a_table_until_it_shows_life(proof):
    bench = timed_out().wait(5, on_skin=False, moving=True).wait(2, on_skin=True)
    for _ in range(5):  # the table is bumped
        bench.wait(20, moving=False).wait(2, moving=True)
    assert bench.story() == ["band_off raised"] and bench.wearer.watching
    if proof == "pulse":
        bench.wearer.wear.pulse_found()
    bench.wait(7, moving=proof == "movement", pad=proof == "pad")
    assert bench.story()[1:] == ["band_on raised"] * (proof != "nothing")


def test_a_fall_counts_while_a_loose_band_is_in_doubt():
    bench = timed_out().wait(5, on_skin=False, moving=True).wait(10, on_skin=True, moving=False)
    assert bench.motion(FALL).story() == ["band_off raised", "fall raised"]


@pytest.mark.parametrize(("impact_ago_s", "falls"), [(40.1, 1), (38, 0)])
def test_a_band_knocked_off_by_a_fall_counts_and_one_dropped_later_does_not(impact_ago_s, falls):
    bench = timed_out().wait(40, on_skin=False).motion(FALL, impact_ago_s)
    assert bench.story() == ["band_off raised"] + ["fall raised"] * falls


def test_a_band_put_on_while_it_had_no_power_says_so():
    bench = Bench().wait(10, pad=True).wait(5, pad=False, on_skin=False)
    bench.restart()
    assert bench.wait(5).wait(2, pad=True).story() == ["band_off raised", "band_on raised"]


def test_a_state_saved_in_version_1_opens():
    bench = Bench()
    bench.flash = json.dumps(
        {
            "open": {"fall": 70, "sensor_failed skin": 71},
            "kept": [["help", "raised", None, None, None, 72, None]],
            "fall": [10_000, False, True],
        }
    )
    bench.restart()
    assert bench.wait(11).story() == ["help raised", "fall confirmed", "fall lying_still"]
    assert bench.centre[-1].about == 70
    assert bench.wearer.alerts.details("sensor_failed") == ["skin"]
