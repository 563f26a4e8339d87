import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsp import refusals
from dsp.pressure import calibration
from dsp.pressure.calibration import MODELS, Calibration, Point
from dsp.pressure.formulas import log_q12, nonlinear_x100, pwv_cm_s

DAY_S = 86_400
TRIAL_MS = [184.3, 223.2, 192.2, 200.1, 225.5, 195.5, 188.2, 174.5, 196.4, 216.4]
TRIAL_SYS = [114, 98, 118, 108, 91, 110, 118, 124, 111, 101]


def point(ms, sys, dia=70, hr=70, time_s=0):
    return Point(round(1000 * ms), 10 * hr, 1000, sys, dia, time_s)


def estimate(points, ms, model="adaptive", hr=70, shape=1000):
    refusal, sys, dia = Calibration(points, 175, model).estimate(round(1000 * ms), 10 * hr, shape)
    return refusal or (sys / 10, dia / 10)


@given(st.integers(150_000, 680_000), st.integers(100, 200))
def test_nonlinear_is_within_half_a_mmhg_of_the_formula(ptt_us, height_cm):
    v = 0.5 * height_cm / (ptt_us / 1000)
    formula = 700 * v * math.exp(-v) + 766_000 * v**9
    assert nonlinear_x100(ptt_us, height_cm) / 100 == pytest.approx(formula, abs=0.5)
    assert pwv_cm_s(ptt_us, height_cm) == pytest.approx(1000 * v, abs=0.51)
    assert log_q12(ptt_us) == pytest.approx(4096 * math.log(ptt_us / 250_000), abs=0.6)


def test_nonlinear_follows_the_published_table_and_refuses_where_it_is_too_steep():
    sys, dia = estimate([point(350, 120, 80)], 300, "nonlinear")
    assert sys == pytest.approx(120 + 164.2 - 139.2, abs=0.2)
    assert dia == pytest.approx(sys - 40 * 350 / 300, abs=0.2)
    assert estimate([point(280, 120, 80)], 240, "nonlinear") == refusals.OUTSIDE_MODEL
    assert estimate([point(240, 120, 80)], 280, "nonlinear") == refusals.OUTSIDE_MODEL


def test_linear_reproduces_the_published_trials_least_squares():
    points = [point(ms, sys) for ms, sys in zip(TRIAL_MS, TRIAL_SYS, strict=True)]
    for ms in (180, 220):
        assert estimate(points, ms, "linear")[0] == pytest.approx(224.59 - 0.5775 * ms, abs=0.15)


@pytest.mark.parametrize("second", [[], [point(240, 124)], [point(270, 140)]])
def test_linear_needs_two_readings_that_set_a_possible_slope(second):
    assert estimate([point(250, 120), *second], 250, "linear") == refusals.NEEDS_SECOND_READING


def test_log_has_a_default_slope_and_passes_through_two_readings():
    expected = 120 - 2 / 0.017 * math.log(220 / 250)
    assert estimate([point(250, 120)], 220, "log")[0] == pytest.approx(expected, abs=0.15)
    both = [point(250, 120), point(210, 150)]
    assert [estimate(both, ms, "log")[0] for ms in (250, 210)] == pytest.approx([120, 150], abs=0.2)


def test_adaptive_moves_to_the_residents_own_slope_as_readings_support_it():
    def slope(times_ms):
        points = [point(ms, round(130 - 1.4 * (ms - 250))) for ms in times_ms]
        return (estimate(points, 260)[0] - estimate(points, 240)[0]) / 20

    one, two, many = slope([250]), slope([245, 255]), slope(range(225, 276, 5))
    assert one == pytest.approx(calibration.SYS_PER_MS / 1000, abs=0.01)
    assert one > two > many == pytest.approx(-1.4, abs=0.04)


def test_old_readings_count_less():
    points = [point(250, 140), point(250, 120, time_s=120 * DAY_S)]
    assert 120 < estimate(points, 250)[0] < 123


def test_a_racing_heart_cannot_add_more_than_10_mmhg():
    assert estimate([point(250, 120)], 250, hr=180)[0] < 130


def test_a_pulse_of_quite_another_shape_is_refused():
    assert estimate([point(250, 120)], 250, shape=2500) == refusals.OUTSIDE_CALIBRATION


POINTS = st.builds(
    lambda ms, dia, pulse, hr, days: point(ms, dia + pulse, dia, hr, days * DAY_S),
    *(st.integers(*limits) for limits in [(80, 680), (50, 160), (10, 100), (0, 240), (0, 900)]),
)


@given(st.lists(POINTS, max_size=14), st.sampled_from(MODELS), st.integers(-90, 90))
def test_no_impossible_pressure_is_ever_given(points, model, change_ms):
    ms = (points[-1].ptt_us // 1000 if points else 0) + change_ms
    result = estimate(points, ms, model)
    if isinstance(result, tuple):
        sys, dia = result
        assert 59.5 <= sys < 260.5 and 29.5 <= dia < 160.5 and sys - dia > 9
    else:
        assert result in refusals.SOUND_TIMING[1:]
