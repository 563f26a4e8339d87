"""An alert from its raising to its closing, and what may hold it back."""

import pytest

from benchmarks.rigs.centre import week
from benchmarks.rigs.centre.rig import text_of
from host_tests.centre.alerts.watching import after, call, sounding
from pulseband.centre.alerts import escalation
from pulseband.centre.alerts._holds import HOLDS
from pulseband.centre.alerts.tables import alerts
from pulseband.centre.storage import home


def test_people_rank_above_equipment_and_a_confirmed_fall_is_an_emergency(rig):
    _, band = rig.wearer()
    call(rig, band, "safe_mode")
    call(rig, band, "skin_low")
    call(rig, band, "hr_high")
    call(rig, band, "fall", "confirmed", about=call(rig, band, "fall"))
    assert sounding(rig) == ["fall", "hr_high", "skin_low", "safe_mode"]
    assert rig.client().get("/api/alerts/4").json()["urgency"] == "emergency"


def test_an_acknowledged_call_sounds_again_until_it_is_attended(either, time):
    _, band = either.wearer()
    anna, ben = either.client(name="anna"), either.client(name="ben")
    call(either, band)
    anna.post("/alerts/1/acknowledge")
    assert "You are on the way" in text_of(anna.get("/live"))
    assert after(either, time, 179) == []
    time.now += 1
    either.centre.watch(False, time.now)  # even while the centre cannot hear
    assert "anna had answered it" in text_of(ben.get("/alerts"))
    ben.post("/alerts/1/acknowledge")
    ben.post("/alerts/1/hand-back")
    assert sounding(either) == ["help"]
    anna.post("/alerts/1/attend")
    assert after(either, time, 600) == []
    assert [(e["event"], e["by"]) for e in ben.get("/api/alerts/1/history").json()] == [
        ("raised", None),
        ("acknowledged", "anna"),
        ("overdue", None),
        ("acknowledged", "ben"),
        ("handed_back", "ben"),
        ("acknowledged", "anna"),
        ("attended", "anna"),
    ]


def test_lying_still_keeps_who_had_answered(rig):
    _, band = rig.wearer()
    nurse, about = rig.client(name="anna"), call(rig, band, "fall")
    nurse.post("/alerts/1/acknowledge")
    call(rig, band, "fall", "lying_still", about=about)
    assert sounding(rig) == ["fall"]
    page = text_of(nurse.get("/alerts/1"))
    assert "anna had answered it" in page and "Acknowledged by anna" in page


def test_a_backlog_of_ended_episodes_makes_one_alert_however_often_it_arrives(either, time):
    _, band = either.wearer()
    frames = []
    for hours in range(6, 0, -1):
        at = time.now - 3600 * hours
        frames.append(band.seal("alert", kind="hr_high", state="raised", time=at))
        ending = {"state": "cleared", "about": band.seq, "time": at + 60}
        frames.append(band.seal("alert", kind="hr_high", **ending))
    either.take(*frames)
    either.take(*frames)
    [alert] = either.rows(alerts)
    assert (alert.raised_at, alert.cleared_at) == (time.now - 6 * 3600, time.now - 3540)
    assert "6 times" in text_of(either.client().get("/live"))


def test_a_call_after_an_acknowledgement_is_a_new_alert_and_one_visit_attends_both(either, time):
    (_, band), (_, neighbours) = either.wearer(), either.wearer("Jan Nowak")
    nurse = either.client()
    for number, caller in enumerate([band, band, neighbours], 1):
        call(either, caller)
        assert (sounding(either), either.count(alerts)) == (["help"], number)
        nurse.post(f"/alerts/{number}/acknowledge")
    call(either, band)
    nurse.post("/alerts/1/attend")
    stages = [alert["stage"] for alert in nurse.get("/api/alerts").json()["items"]]
    assert stages[::-1] == ["attended", "attended", "acknowledged", "waiting"]


def test_a_call_that_joins_an_unanswered_one_goes_to_the_webhook_as_well(rig, time):
    _, band = rig.wearer()
    with rig.database.write() as db:
        home.update(db, webhook="http://127.0.0.1:9/")
    for _ in range(2):
        call(rig, band)
        time.now += 120
        _, due, _ = escalation._claim(rig.database)
        assert list(due) == [1]
        escalation._record(rig.database, [1], "")


def test_a_snooze_ends_and_is_refused_for_an_emergency_or_a_fall(rig, time):
    _, band = rig.wearer()
    nurse = rig.client()
    for kind in ("skin_low", "help", "fall"):
        call(rig, band, kind)
    answers = [nurse.post(f"/api/alerts/{n}/snooze", json={"minutes": 5}) for n in (1, 2, 3)]
    assert [answer.status_code for answer in answers] == [204, 409, 409]
    call(rig, band, "skin_low")
    assert after(rig, time, 299) == ["help", "fall"]
    assert after(rig, time, 1) == ["help", "fall", "skin_low"]


def test_no_away_state_or_switch_holds_back_a_call_or_a_fall(rig):
    resident, band = rig.wearer()
    nurse, expected = rig.client(), ["help", "convulsion", "no_pulse", "fall"]
    for kind in expected:
        call(rig, band, kind)
    other, others_band = rig.wearer("Jan Nowak")
    for what in HOLDS:
        for who in (resident, other):
            answer = nurse.post(f"/api/residents/{who}/holds", json={"what": what, "minutes": 30})
            assert answer.status_code == 201
    for kind in [*expected, "hr_low", "irregular_rhythm", "band_off"]:
        call(rig, others_band, kind)
    assert sorted(sounding(rig)) == sorted(2 * expected)


def test_an_away_state_has_a_name_and_an_end_at_which_what_still_holds_sounds(either, time):
    resident, band = either.wearer()
    nurse, holds = either.client(name="anna"), f"/residents/{resident}/holds"
    assert nurse.post(f"/api{holds}", json={"what": "charging", "minutes": 241}).status_code == 400
    call(either, band, "band_off")
    nurse.post(holds, data={"what": "hospital", "minutes": 120, "note": "St Luke's"})
    assert "In hospital: St Luke's until 17:06 set by anna" in text_of(nurse.get(holds))
    assert after(either, time, 7199) == []
    assert "In hospital until 17:06" in text_of(nurse.get("/"))
    assert after(either, time, 1) == ["silent", "band_off"]


@pytest.mark.parametrize(
    ("what", "after_s", "ended"),
    [("charging", 60, True), ("hospital", 7000, True), ("out", 7000, True), ("out", 600, False)],
)
def test_putting_the_band_on_ends_being_away_unless_it_is_for_the_journey(
    rig, time, what, after_s, ended
):
    resident, band = rig.wearer()
    nurse = rig.client()
    nurse.post(f"/api/residents/{resident}/holds", json={"what": what, "minutes": 120})
    time.now += after_s
    call(rig, band, "band_on")
    assert (nurse.get("/api/ward").json()[0]["away"] is None) == ended


def test_an_alert_whose_end_an_old_band_forgot_does_not_come_back_days_later(either, time):
    _, band = either.wearer()
    call(either, band, "hr_high")
    either.client().post("/api/alerts/1/close")
    for hr in (70, 70, 70, 70, 70, 135):
        time.now += 900
        either.deliver(band, "reading", hr_x10=10 * hr)
        assert after(either, time, 0) == []


@pytest.mark.parametrize(
    ("kind", "reading", "back_after_s", "expected"),
    [
        ("hr_high", {"hr_x10": 1500}, 1800, ["hr_high"]),
        ("hr_high", {"hr_x10": 700}, 1800, []),
        ("skin_high", {"hr_x10": 700, "skin_centi_c": 4000}, 4 * 3600, ["skin_high"]),
        ("band_off", {"worn": False}, 1800, ["band_off"]),
        ("band_off", {"hr_x10": 700, "worn": True}, 1800, []),
    ],
)
def test_a_closed_alert_comes_back_only_if_it_holds(
    rig, time, kind, reading, back_after_s, expected
):
    _, band = rig.wearer()
    call(rig, band, kind)
    rig.client().post("/api/alerts/1/close")
    time.now += back_after_s - 1
    rig.deliver(band, "reading", **reading)
    assert after(rig, time, 0) == []
    assert after(rig, time, 1) == expected


def test_a_pulse_that_stays_near_its_limit_has_not_ended_its_alert(rig, time):
    _, band = rig.wearer()
    call(rig, band, "hr_high")
    rig.client().post("/api/alerts/1/close")
    for hr in (128, 70, 128, 127, 70, 135):
        time.now += 900
        rig.deliver(band, "reading", hr_x10=10 * hr)
        assert after(rig, time, 0) == ["hr_high"] * (hr > 130)


def test_a_call_from_a_band_that_was_swapped_out_names_its_last_wearer(either, time):
    resident, old = either.wearer(room="12")
    admin = either.client("administrator")
    admin.put(f"/api/residents/{resident}/band", json={"device_id": either.device().id})
    time.now += 60
    either.sync(old)
    call(either, old)
    assert "Band last worn by Zofia Wójcik · room 12" in text_of(admin.get("/live"))
    assert admin.delete(f"/api/residents/{resident}").status_code == 204
    assert sounding(either) == ["help"] and "Zofia" not in text_of(admin.get("/alerts"))


def test_no_emergency_is_quiet_or_left_through_outages_restarts_and_careless_staff(rig):
    outcome = week.live(rig.database, seed=1, residents=4, spells=1, spell_s=3600, calls=4)
    assert [bool(one.attended_at) for one in outcome.emergencies] == [True] * 4
    assert outcome.quiet == set()
    assert outcome.longest_unrung_s <= 60  # an emergency is repeated every minute
    assert outcome.alerts_by_outage == [1]
