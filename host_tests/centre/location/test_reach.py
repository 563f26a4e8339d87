"""Residents whose positions stop, or who stay where they may not be."""

import re
from itertools import pairwise

import pytest

from benchmarks.rigs.centre.rig import text_of
from host_tests.centre.alerts.watching import after, call, sounding
from pulseband.centre.alerts.tables import alerts
from pulseband.centre.location import positions


def later(home, time, seconds, placed=()):
    """What sounds after a time in which the beacons work, and only these bands are placed."""
    time.now += seconds
    home.rig.take(*(beacon.seal("beacon", radio_ok=True) for beacon in home.beacons))
    for band in placed:
        home.put(band, "Lounge")
    return after(home.rig, time, 0)


def walking(home, time, count):
    bands = [home.rig.wearer(f"Resident {n}")[1] for n in range(count)]
    for _ in range(2):
        later(home, time, 4, bands)
    return bands


def test_walking_out_alerts_within_three_minutes_and_coming_back_ends_it(time, home):
    [band] = walking(home, time, 1)
    assert later(home, time, 125) == []  # they may have sat down
    assert later(home, time, 45) == ["out_of_reach"]
    later(home, time, 5)
    assert "Ground floor, Lounge" in text_of(home.rig.client().get("/live"))
    assert later(home, time, 1000) == ["out_of_reach"]  # and not also "Band silent"
    later(home, time, 5, [band])
    assert home.rig.rows(alerts)[0].cleared_at == time.now


def test_a_resting_band_may_miss_one_position_and_one_that_is_off_gives_none(time, home):
    resting, off = walking(home, time, 2)
    call(home.rig, off, "band_off")
    later(home, time, 120, [resting])
    assert later(home, time, 245) == ["band_off"]
    assert later(home, time, 60) == ["out_of_reach", "band_off"]


def test_residents_who_leave_together_are_not_taken_for_an_outage(time, home):
    bands = walking(home, time, 6)
    assert later(home, time, 170, bands[3:]) == ["out_of_reach"] * 3


def test_a_band_that_is_handed_on_does_not_bring_its_last_wearers_absence(time, home):
    [band] = walking(home, time, 1)
    later(home, time, 170)
    nurse, other = home.rig.client(), home.rig.resident("Jan Nowak")
    nurse.delete("/api/residents/1/band")
    nurse.put(f"/api/residents/{other}/band", json={"device_id": band.id})
    home.rig.sync(band)
    later(home, time, 5)
    assert "out of reach" not in [entry["unwatched"] for entry in nurse.get("/api/ward").json()]


@pytest.mark.parametrize("beacons_work", [False, True])
def test_an_outage_of_all_bands_makes_one_alert_from_start_to_end(time, home, beacons_work):
    bands = walking(home, time, 4)
    for seconds in (50, 120, 300, 500, 600):
        if beacons_work:
            later(home, time, seconds)
        else:
            after(home.rig, time, seconds)
    assert sounding(home.rig) == ["outage"]
    later(home, time, 5, bands[:1])
    later(home, time, 100, bands)
    assert [(a.kind, bool(a.closed_at)) for a in home.rig.rows(alerts)] == [("outage", True)]


def test_a_closed_alert_comes_back_while_the_resident_is_still_outside_their_sectors(time, home):
    resident, band = home.rig.wearer()
    nurse = home.rig.client()
    elsewhere = [s["id"] for s in nurse.get("/api/sectors").json() if s["name"] == "Dining room"]
    with home.rig.database.write() as db:
        positions.permit(db, resident, elsewhere)
    later(home, time, 4, [band])
    assert later(home, time, 4, [band]) == ["left_sectors"]
    nurse.post("/api/alerts/1/close")
    assert [later(home, time, 300, [band]) for _ in range(2)] == [[], ["left_sectors"]]


def test_a_call_on_the_map_has_a_name_after_its_resident_has_moved_on(time, home):
    _, band = home.rig.wearer()
    call(home.rig, band)
    home.put(band, "Lounge")
    time.now += 60
    home.put(band, "Dining room")
    assert "! Zofia Wójcik" in text_of(home.rig.client().get("/map"))


def test_calls_from_one_table_have_their_names_on_separate_lines(time, home):
    bands = walking(home, time, 3)
    for band in bands:
        call(home.rig, band)
    call(home.rig, bands[0], "hr_high")
    page = home.rig.client().get("/map").text
    names = re.findall(r'<text class="name" y="(.*?)".*?>(.*?)<', page)
    assert sorted(name for _, name in names) == [f"Resident {n}" for n in range(3)]
    line = 3.5 * float(re.search(r"--unit: ([\d.]+)", page)[1])  # a name's height on a phone
    assert all(b - a > line for a, b in pairwise(sorted(float(y) for y, _ in names)))
