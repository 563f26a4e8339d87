"""What only the whole firmware on the whole board can show. The benchmarks are the full size."""

import pytest

from benchmarks import band_day, band_touch
from dsp import refusals
from pulseband.simulator import home, scenario
from pulseband.simulator.battery import Budget
from pulseband.simulator.scenario import Scenario, Step
from pulseband.simulator.world import printed


def test_no_sample_is_lost_while_the_display_draws_flash_is_written_and_the_broker_hangs():
    outcome = home.run(band_touch.under_load(calls=6, touches=1))
    _, during = outcome.of("report")
    assert band_touch.erases_during_touches(outcome) > 0
    assert during["lost"] == {"ecg": 0, "finger": 0, "wrist": 0, "motion": 0}
    (pressure,) = outcome.messages("pressure")
    assert pressure["ptt_ms"] == pytest.approx(250, abs=2)
    assert [alert["arrived_s"] > during["t"] for alert in outcome.messages("alert")] == [True] * 6


def test_a_forced_overflow_gives_a_refusal_and_the_next_touch_a_reading():
    touches = [Step(at, "touch", {"seconds": 31}) for at in (8, 45)]
    steps = [Step(1, "wear"), *touches, Step(20, "stall", {"ms": 100})]
    spoilt, good = home.run(Scenario(steps, 90)).messages("pressure")
    assert (spoilt["refusal"], spoilt["ptt_ms"]) == (refusals.SAMPLES_LOST, None)
    assert good["ptt_ms"] == pytest.approx(250, abs=2)


def test_a_busy_half_hour_fits_the_heap_without_growing_and_would_last_a_day_on_the_battery():
    steps = [Step(1, "wear")]
    for start in range(0, 1800, 600):  # the heap's peak: a call for help in a streaming touch
        steps.append(Step(start + 8, "touch", {"seconds": 40}))
        steps.append(Step(start + 20, "press", {"seconds": 4}))
    story = Scenario(steps, 1800, scenario.load("day").settings)
    outcome = band_day.live(story)
    assert not outcome.of("reset") and "Error" not in printed(outcome.events)
    assert [m["sys"] for m in outcome.messages("pressure")] == pytest.approx([120] * 3, abs=3)
    assert band_day.growth_bytes(outcome) < 1024
    assert band_day.help_delays_s(story, outcome) == pytest.approx([4] * 3, abs=2)
    assert Budget.of(outcome.of("report")[-1]).hours > 24
