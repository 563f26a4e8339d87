"""A resident whom nothing watches shows as such, and a nurse is told once."""

import pytest

from benchmarks.rigs.centre.rig import text_of
from host_tests.centre.alerts.watching import after, call, sounding
from pulseband.centre.alerts.tables import alerts

SILENT_AFTER_S = 300 + 600 + 1  # a band's sending interval, and the home's patience


def unwatched(nurse):
    return [entry["unwatched"] for entry in nurse.get("/api/ward").json()]


def report(rig, *bands, **fields):
    rig.take(*(band.seal("reading", **{"hr_x10": 700} | fields) for band in bands))


def test_an_outage_makes_one_alert_and_a_band_that_stays_away_gets_its_own(either, time):
    bands = [either.wearer(f"Resident {n}", room=str(n))[1] for n in range(6)]
    for band in bands:  # each reports at its own moment
        time.now += 50
        report(either, band)
    assert after(either, time, SILENT_AFTER_S - 250) == ["outage"]
    assert after(either, time, 600) == ["outage"]
    nurse, technician = either.client(), either.client("technician")
    [alert] = nurse.get("/api/alerts").json()["items"]
    assert alert["affected"] == [f"Resident {n} ({n})" for n in range(6)]
    assert "Resident" not in technician.get("/api/alerts").text + text_of(technician.get("/alerts"))
    assert technician.post("/api/alerts/1/close").status_code == 403
    nurse.post("/api/alerts/1/close")
    assert after(either, time, 600) == ["outage"]
    report(either, *bands[1:])
    assert after(either, time, 1) == ["outage"]
    assert nurse.get("/api/alerts/1").json()["affected"] == ["Resident 0 (0)"]
    time.now += 600
    report(either, *bands[1:])
    assert after(either, time, 0) == ["silent"]


@pytest.mark.parametrize(("heard", "expected"), [(0, ["outage"]), (1, [])])
def test_an_outage_is_told_a_minute_after_the_last_report_was_due(rig, time, heard, expected):
    bands = [rig.wearer(f"Resident {n}")[1] for n in range(4)]
    time.now += 200
    report(rig, *bands[:heard])
    assert after(rig, time, 160) == []
    assert after(rig, time, 1) == expected


def test_a_closed_silent_band_comes_back(rig, time):
    rig.wearer()
    assert after(rig, time, SILENT_AFTER_S) == ["silent"]
    rig.client().post("/api/alerts/1/close")
    assert [after(rig, time, 599), after(rig, time, 1)] == [[], ["silent"]]


def test_a_restart_delays_the_silence_check_only_by_its_own_length(rig, time):
    rig.wearer()
    assert after(rig, time, SILENT_AFTER_S - 60) == []
    time.now += 20
    restarted_at = time.now
    assert after(rig, time, 59, restarted_at) == []
    assert after(rig, time, 1, restarted_at) == ["silent"]


def test_a_nurse_is_told_of_a_revoked_band_until_the_resident_has_another(either, time):
    resident, band = either.wearer()
    nurse, technician = either.client(), either.client("technician")
    technician.post(f"/api/devices/{band.id}/revoke")
    assert (sounding(either), unwatched(nurse)) == (["no_band"], ["no band"])
    assert technician.post("/api/alerts/1/close").status_code == 403
    nurse.post("/api/alerts/1/close")
    assert after(either, time, 600) == ["no_band"]
    nurse.put(f"/api/residents/{resident}/band", json={"device_id": either.device().id})
    assert after(either, time, 1) == []


def test_a_technician_cannot_quieten_what_leaves_residents_unwatched(rig, time):
    _, band = rig.wearer()
    report(rig, band)
    call(rig, band, "band_off")
    rig.centre.watch(False, time.now - 60)
    call(rig, band, "battery_low")
    nurse, technician = rig.client(), rig.client("technician")
    for action in ("acknowledge", "attend", "close"):
        answers = [technician.post(f"/api/alerts/{n}/{action}").status_code for n in (1, 2, 3)]
        assert answers == [403, 403, 204]
    nurse.post("/api/alerts/1/close")
    assert unwatched(nurse) == ["band off"]


def test_a_fresh_temperature_does_not_hide_an_hour_without_a_pulse(either, time):
    _, band = either.wearer()
    start, nurse = time.now, either.client()
    report(either, band)
    time.now += 3600
    fields = {"skin_centi_c": 3300, "active_s": 5}
    either.take(*(band.seal("reading", time=at + 1, **fields) for at in range(start, time.now, 60)))
    assert after(either, time, 1) == ["pulse_stale"]
    assert unwatched(nurse)[0].startswith("no pulse")
    report(either, band)
    assert (after(either, time, 1), unwatched(nurse)) == ([], [None])


@pytest.mark.parametrize(
    ("hour", "active_s", "known_for_s", "expected"),
    [(15, 0, 10800, ["no_movement"]), (15, 1, 10800, []), (15, 0, 3600, []), (4, 0, 10800, [])],
)
def test_three_hours_without_movement_alert_only_by_day(
    rig, time, hour, active_s, known_for_s, expected
):
    time.now += 3600 * (hour - 15)
    _, band = rig.wearer()
    still = {"hr_x10": 700, "active_s": 0, "rest_s": 600}
    rig.take(
        *(band.seal("reading", time=time.now - s, **still) for s in range(0, known_for_s, 600))
    )
    report(rig, band, active_s=active_s, time=time.now - 5000)
    assert after(rig, time, 0) == expected
    report(rig, band, active_s=20)
    rig.watch()
    assert all(alert.cleared_at for alert in rig.rows(alerts))


def test_an_alert_that_was_attended_and_left_open_does_not_excuse_an_hour_without_a_pulse(
    rig, time
):
    _, band = rig.wearer()
    call(rig, band, "pulse_unreadable")
    start = time.now
    time.now += 3600
    rig.take(*(band.seal("reading", time=at + 1, active_s=5) for at in range(start, time.now, 60)))
    assert after(rig, time, 0) == ["pulse_unreadable"]
    rig.client().post("/api/alerts/1/attend")
    assert after(rig, time, 0) == ["pulse_stale"]


@pytest.mark.parametrize("kind", ["no_pulse", "pulse_unreadable"])
def test_the_last_pulse_is_old_as_soon_as_the_band_has_lost_it(either, time, kind):
    _, band = either.wearer()
    nurse = either.client()
    report(either, band)
    time.now += 50
    call(either, band, kind)
    nurse.post("/api/alerts/1/close")
    assert "old: 50 s" in text_of(nurse.get("/")) and unwatched(nurse) == ["no pulse 50 s"]
    time.now += 60
    report(either, band)
    assert unwatched(nurse) == [None]


def test_an_outage_ends_when_those_it_names_have_been_erased(rig, time):
    wearers = [rig.wearer(f"Resident {n}")[0] for n in range(3)]
    assert after(rig, time, SILENT_AFTER_S) == ["outage"]
    admin = rig.client("administrator")
    for resident in wearers:
        admin.delete(f"/api/residents/{resident}")
    assert after(rig, time, 1) == []
