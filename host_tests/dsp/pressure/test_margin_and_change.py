import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsp import refusals
from dsp.pressure.calibration import MODELS, Calibration, Point

AT_S = 1_800_000_000
CUFF = Point(250_000, 700, 1000, 140, 80, AT_S, 1800)


def assess(points=(CUFF,), ms=250, hr=70, shape=1000, shoulder=1800, error_ms=0, age_s=60, **model):
    time_s = None if age_s is None else AT_S + age_s
    found = Calibration(list(points), 170, **model).assess(
        1000 * ms, 10 * hr, shape, shoulder, 1000 * error_ms, time_s
    )
    return dict(zip(("refusal", "sys", "dia", "margin", "change", "sure"), found, strict=True))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("ms", [250, 260, 290]),
        ("ms", [250, 240, 210]),
        ("hr", [70, 62, 50]),
        ("shoulder", [1800, 1860, 1900]),
        ("error_ms", [0, 3, 9]),
        ("age_s", [0, 60, 600, 7200, 86_400, 28 * 86_400]),
    ],
)
def test_the_margin_grows_with_distance_scatter_and_age(name, values):
    margins = [assess(**{name: value})["margin"] for value in values]
    assert margins == sorted(set(margins))


def test_a_calibration_of_unknown_age_counts_as_old():
    assert assess(age_s=None)["margin"] == assess(age_s=365 * 86_400)["margin"] > 250


def test_cuff_readings_that_disagree_widen_the_margin():
    earlier = Point(250_000, 700, 1000, 100, 60, AT_S - 600, 1800)
    assert assess([earlier, CUFF])["margin"] >= 350


@pytest.mark.parametrize("model", ["adaptive", "log"])
@pytest.mark.parametrize(("ms", "change"), [(245, None), (255, None), (220, "rise"), (280, "fall")])
def test_a_large_change_has_its_direction(model, ms, change):
    assert assess(ms=ms, model=model)["change"] == change


@pytest.mark.parametrize(
    ("measured", "change"),
    [({"ms": 340}, "fall"), ({"ms": 160}, "rise"), ({"shape": 2500, "shoulder": 2500}, None)],
)
def test_a_change_is_given_even_when_the_number_is_refused(measured, change):
    refused = {"refusal": refusals.OUTSIDE_CALIBRATION, "sys": 0, "dia": 0, "margin": 0}
    assert assess(**measured) == refused | {"change": change, "sure": bool(change)}


def test_a_fall_to_an_impossible_pressure_is_a_fall():
    found = assess([Point(250_000, 700, 1000, 95, 45, AT_S)], ms=310)
    assert (found["refusal"], found["change"]) == (refusals.OUTSIDE_CALIBRATION, "fall")


def test_a_cuff_reading_answers_a_change_and_the_next_estimate_follows_it():
    both = [CUFF, Point(270_000, 700, 1000, 90, 55, AT_S + 3600, 1800)]
    assert assess(both, ms=270, age_s=3000)["change"] == "fall"
    answered = assess(both, ms=270, age_s=3600)
    assert (answered["sys"], answered["dia"], answered["change"]) == (900, 550, None)
    assert 900 < assess(both, ms=270, age_s=86_400)["sys"] < 1100


def test_resting_again_after_a_cuff_reading_on_the_stairs_is_no_change():
    both = [CUFF, Point(210_000, 950, 1000, 175, 90, AT_S + 300, 1800)]
    found = [assess(both, ms=ms, hr=hr, age_s=7200) for ms, hr in [(250, 70), (230, 80), (210, 95)]]
    assert [each["change"] for each in found] == [None] * 3
    assert found[0]["margin"] == pytest.approx(assess(age_s=7200)["margin"], abs=5)
    assert assess(both, ms=285, age_s=7200)["change"] == "fall"
    assert assess(both, ms=175, hr=95, age_s=7200)["change"] == "rise"


def test_a_point_of_the_first_release_gives_what_it_gave_then():
    released = Point(250_000, 700, 1000, 140, 80, AT_S)
    found = assess([released], ms=260, hr=80, shoulder=2100)
    assert (found["sys"], found["dia"]) == (1400 - 72 + 48, 800 - 34 + 33)
    assert assess([released, CUFF])["sys"] == 1400


def test_neither_a_racing_heart_nor_a_strange_wave_adds_10_mmhg():
    assert 1400 < assess(hr=135)["sys"] < 1500
    assert 1400 < assess(shoulder=3400)["sys"] < 1500
    assert assess(hr=180, shoulder=3400)["sys"] < 1500


@pytest.mark.parametrize("shoulder", [0, 1800])
def test_heart_rate_alone_is_no_change_and_a_racing_heart_does_not_hide_a_fall(shoulder):
    assert [assess(hr=hr, shoulder=shoulder)["change"] for hr in (40, 95, 135)] == [None] * 3
    assert assess(ms=273, hr=125, shoulder=shoulder)["change"] == "fall"


POINTS = st.builds(
    lambda ms, hr, dia, pulse, *rest: Point(1000 * ms, 10 * hr, 1000, dia + pulse, dia, *rest),
    *(st.integers(*r) for r in [(200, 400), (0, 240), (50, 160), (10, 100), (0, AT_S), (0, 3500)]),
)


@given(st.lists(POINTS, max_size=14), st.sampled_from(MODELS), st.integers(80, 680))
def test_every_estimate_has_a_margin_that_fits_its_message(points, model, ms):
    found = assess(points, ms, model=model, error_ms=40)
    assert found["margin"] == 0 if found["refusal"] else 50 <= found["margin"] < 65_535
