import csv
import io

from benchmarks.rigs.centre.rig import text_of
from pulseband.centre.alerts import _holds
from pulseband.centre.alerts.tables import alerts

DAY = 86400


def raised(rig, band, kind="help"):
    rig.deliver(band, "alert", kind=kind, state="raised")
    return f"/api/alerts/{rig.rows(alerts)[-1].id}"


def times(client):
    return client.get("/api/reports/response-times").json()


def test_a_call_that_was_handed_back_is_timed_from_its_first_sound(either, time):
    _, band = either.wearer(room="12")
    anna, ewa = either.client(name="anna"), either.client(name="ewa")
    call = raised(either, band)
    steps = (20, anna, "acknowledge"), (40, anna, "hand-back"), (30, ewa, "acknowledge")
    for wait_s, nurse, step in (*steps, (110, ewa, "attend"), (900, anna, "close")):
        time.now += wait_s
        assert nurse.post(f"{call}/{step}").status_code == 204
    (row,) = times(anna)["alerts"]
    assert (row["acknowledged_s"], row["acknowledged_by"]) == (20, "anna")
    assert (row["attended_s"], row["attended_by"]) == (200, "ewa")
    assert (row["late"], row["sounded_again"]) == (True, 1)
    assert "Zofia Wójcik · room 12 20 s anna 3 min 20 s ewa Late" in text_of(anna.get("/reports"))


def test_calls_that_nobody_went_to_count_against_the_home(rig, time):
    nurse = rig.client()
    calls = [raised(rig, rig.wearer(f"Resident {n}")[1]) for n in range(10)]
    for call in calls[:8]:
        time.now += 10
        nurse.post(f"{call}/attend")
    time.now += 520
    (row,) = times(nurse)["by_urgency"]
    assert (row["group"], row["alerts"], row["late"], row["still_waiting"]) == (
        "Emergency",
        10,
        2,
        2,
    )
    assert (row["attended_median_s"], row["attended_p90_s"], row["longest_s"]) == (50, 600, 600)


def test_what_needed_no_answer_does_not_improve_the_times(rig, time):
    resident, band = rig.wearer()
    with rig.database.write() as db:
        _holds.add(db, resident, "pulse", 3600, "anna", "")
    for kind in ("bathroom", "hr_high", "band_off"):
        raised(rig, band, kind)
    time.now += 5
    raised(rig, band, "band_on")
    (row,) = times(rig.client())["by_urgency"]
    assert (row["group"], row["alerts"], row["ended_unattended"]) == ("Equipment", 1, 1)
    assert row["attended_median_s"] is None


def test_a_fall_that_sounded_again_and_was_left_is_late_however_soon_it_was_first_closed(rig, time):
    _, band = rig.wearer()
    nurse, fall = rig.client(), raised(rig, band, "fall")
    time.now += 10
    nurse.post(f"{fall}/close")
    time.now += 50
    rig.deliver(band, "alert", kind="fall", state="lying_still", about=band.seq)
    time.now += 900
    (row,) = times(nurse)["alerts"]
    assert (row["late"], row["still_waiting"], row["waited_s"]) == (True, True, 900)


def test_the_time_for_which_an_alert_was_held_back_is_no_wait(rig, time):
    resident, band = rig.wearer()
    nurse, off = rig.client(), raised(rig, band, "band_off")
    time.now += 30
    nurse.post(f"/api/residents/{resident}/holds", json={"what": "washing", "minutes": 120})
    time.now += 7200
    rig.deliver(band, "reading", worn=False)
    rig.watch()
    time.now += 40
    nurse.post(f"{off}/attend")
    (row,) = times(nurse)["alerts"]
    assert (row["late"], row["attended_s"]) == (False, 40)


def test_falls_are_counted_by_resident_and_by_the_homes_clock(either, time):
    admin = either.client("administrator")
    admin.put("/api/home", json={"timezone": "Asia/Tokyo"})  # where it is just after midnight
    zofia, jan = either.wearer("=Zofia")[1], either.wearer("Jan", since=time.now - 10 * DAY)[1]
    falls = (zofia, "lying_still"), (zofia, "confirmed"), (jan, "cancelled")
    for band, outcome in (*falls, (either.device(), "confirmed")):
        raised(either, band, "fall")
        either.deliver(band, "alert", kind="fall", state=outcome, about=band.seq)
    report = admin.get("/api/reports/falls").json()

    def counts(rows):
        return [(row["group"], row["falls"], row["lying_still"], row["cancelled"]) for row in rows]

    assert counts(report["by_resident"]) == [("=Zofia", 2, 1, 0), ("Jan", 0, 0, 1)]
    assert counts(report["by_shift"]) == [("22:00 to 06:00", 2, 1, 1)]
    assert (report["band_days"], report["per_1000_days"]) == (40, 50)
    assert "Falls 2 Lay still afterwards 1" in text_of(admin.get("/reports/falls"))
    text = admin.get("/api/reports/falls.csv").content.decode("utf-8-sig")
    names = [row["resident_name"] for row in csv.DictReader(io.StringIO(text))]
    assert names == ["Jan", "'=Zofia", "'=Zofia"]
    assert not admin.get("/api/reports/falls?end=2025-06-01").json()["alerts"]
