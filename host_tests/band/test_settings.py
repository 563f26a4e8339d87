import pytest

from band.settings import DEFAULTS, Settings
from dsp.pressure.calibration import Point
from link import codec
from link.store import Store

POINT = {"ptt_us": 250_000, "hr_x10": 700, "shape": None, "sys": 120, "dia": 80, "time_s": 10**9}
FROM_CENTRE = {"revision": 3, "hr_high": 110, "hr_low": None, "height_cm": 160, "points": [POINT]}


@pytest.fixture
def boot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda message: Settings(message, Store("profile", version=1))


def test_the_defaults_are_settings_that_the_centre_could_send():
    decoded = codec.decode(codec.encode({"type": "settings", **DEFAULTS}))
    assert {name: decoded[name] for name in DEFAULTS} == DEFAULTS


def test_what_the_centre_leaves_out_is_the_default(boot):
    settings = boot(FROM_CENTRE)
    assert (settings["hr_low"], settings["hr_high"], settings.height_cm) == (40, 110, 160)
    assert settings.calibration.estimate(250_000, 700) == (0, 1200, 800)


def test_a_wearers_empty_limit_is_off(boot):
    settings = boot(FROM_CENTRE | {"wearer": 7})
    assert settings["hr_low"] < 0 and settings["bathroom_humidity"] > 100
    assert (settings["hr_high"], settings["reading_interval_s"]) == (110, 60)


@pytest.mark.parametrize(
    "change",
    [
        {"hr_low": 120, "hr_high": 60},
        {"sys_high": 85},
        {"skin_low_centi_c": 3800},
        {"points": [POINT | {"sys": 80, "dia": 120}]},
        {"points": [POINT | {"ptt_us": None}]},
    ],
)
def test_impossible_settings_are_refused_whole(boot, change):
    settings = boot(FROM_CENTRE)
    with pytest.raises(ValueError):
        settings.apply({"revision": 4, "height_cm": 190} | change)
    assert (settings.revision, settings.height_cm, settings["hr_high"]) == (3, 160, 110)
    assert settings.calibration is not None


def test_impossible_stored_settings_do_not_stop_the_band(boot):
    assert boot({"revision": 1, "hr_low": 200})["hr_low"] == 40


def test_a_phones_calibration_survives_a_restart_but_not_a_new_wearer(boot):
    settings = boot({})
    settings.set_profile(182, [Point(240_000, 700, 0, 130, 85)])
    settings.add_point(Point(240_000, 700, 0, 130, 85))
    with pytest.raises(ValueError):
        settings.set_profile(18, [])
    again = boot({})
    assert (again.height_cm, len(again.calibration.points)) == (182, 2)
    assert boot({"revision": 1, "wearer": 7}).calibration is None


@pytest.mark.parametrize(
    ("time_s", "old"), [(None, False), (10**9 + 27 * 86_400, False), (10**9 + 29 * 86_400, True)]
)
def test_a_calibration_is_old_after_four_weeks(boot, time_s, old):
    assert boot(FROM_CENTRE).calibration_old(time_s) is old
