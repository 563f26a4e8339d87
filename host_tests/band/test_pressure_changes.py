import pytest

from host_tests.band.rig import POINT, START_S, at, live, settings
from host_tests.band.test_screens import drawn, shown


def test_a_fall_asks_once_for_a_cuff_even_when_its_number_is_refused():
    far = POINT | {"ptt_us": 160_000, "sys": 170, "dia": 95}
    run = live(
        75,
        settings(0.5, points=[far]),
        at(1, "heart", hrv=0),
        *(at(seconds, "touch") for seconds in (5, 42)),
        at(37, "screen"),
    )
    first, second = run.messages("pressure")
    assert first["refused"].startswith("far outside") and first["sys_margin"] is None
    assert first["change"] == second["change"] == "fall"
    (alert,) = run.alerts()
    assert (alert["kind"], alert["detail"]) == ("pressure_changed", "fall")
    assert alert["touch"] == first["touch"]
    assert (shown(run, 37) == drawn([("refused", 13, 72, "fall")])[0]).all()


def test_a_change_from_the_next_cuff_reading_asks_again_within_the_hour():
    first, second = POINT | {"ptt_us": 220_000}, POINT | {"ptt_us": 280_000}
    steps = settings(0.5, points=[first]), at(1, "heart", hrv=0), at(5, "touch")
    run = live(77, *steps, settings(39, revision=2, points=[second]), at(44, "touch"))
    assert [alert["detail"] for alert in run.alerts("pressure_changed")] == ["fall", "rise"]


@pytest.mark.parametrize(("then_sys", "calls"), [(111, 1), (120, 0)])
def test_a_doubtful_change_calls_a_nurse_only_if_the_next_touch_agrees(then_sys, calls):
    steps = settings(0.5, points=[POINT]), at(1, "heart", hrv=0, sys=111), at(5, "touch")
    run = live(75, *steps, at(37, "screen"), at(40, "heart", hrv=0, sys=then_sys), at(42, "touch"))
    first, second = run.messages("pressure")
    assert first["change"] == "fall"
    assert [alert["touch"] for alert in run.alerts()] == [second["touch"]] * calls
    whole = [int(first[name] + 0.5) for name in ("sys", "dia", "hr")]
    view = ("pressure", *whole, False, int(first["sys_margin"] + 0.9), "fall", False)
    assert (shown(run, 37) == drawn([view])[0]).all()


def test_a_touch_shows_and_sends_its_margin_and_uses_the_points_shoulder():
    def touch(**calibration):
        steps = settings(0.5, **calibration), at(1, "heart", hrv=0), at(5, "touch")
        run = live(38, *steps, at(37, "screen"))
        assert not run.alerts()
        return run.messages("pressure")[0], shown(run, 37)

    fresh, screen = touch(points=[POINT])
    assert 5 < fresh["sys_margin"] < 10 and fresh["change"] is None
    whole = [int(fresh[name] + 0.5) for name in ("sys", "dia", "hr")]
    margin = int(fresh["sys_margin"] + 0.9)
    assert (screen == drawn([("pressure", *whole, False, margin)])[0]).all()

    week_old = POINT | {"time_s": START_S - 7 * 86_400}
    later, _ = touch(points=[week_old], shoulders=[fresh["shoulder"] + 50])
    assert later["sys"] == pytest.approx(fresh["sys"] - 4.25, abs=1)
    assert later["sys_margin"] > 25
