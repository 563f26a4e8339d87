import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.path import Path

from benchmarks.rigs.centre.rig import text_of
from host_tests.centre.location.mapped import Mapped
from pulseband.centre.alerts.tables import alerts
from pulseband.centre.common import clock
from pulseband.centre.devices import service as devices
from pulseband.centre.intake.tables import set_aside
from pulseband.centre.location import site, tables
from pulseband.centre.transfer import privacy
from pulseband.demo import floor_plans
from pulseband.simulator import building

HELP = {"kind": "help", "state": "raised"}


def only_alert(rig, kind):
    [alert] = [row for row in rig.rows(alerts) if row.kind == kind]
    return alert


def left_alerts(rig):
    return [row for row in rig.rows(alerts) if row.kind == "left_sectors"]


def kept_from_entrance(home):
    resident, band = home.rig.wearer()
    with home.rig.database.write() as db:
        floor_plans.keep_from(db, resident, "Entrance")
    return resident, band


def test_ranges_become_a_floor_a_sector_and_metres(either):
    home, (resident, band) = Mapped(either), either.wearer()
    home.put(band, (14, 3, 4))
    either.deliver(band, "alert", **HELP)
    either.watch()
    [position] = either.client().get("/api/positions").json()
    assert (position["resident_id"], position["floor"]) == (resident, "First floor")
    assert (position["sector"], position["caveat"]) == ("Room 6", None)
    assert (position["x_m"], position["y_m"]) == pytest.approx((14, 3), abs=0.2)
    assert only_alert(either, "help").place == "First floor, Room 6"
    assert either.count(set_aside) == 0


@pytest.mark.parametrize("ranges_first", [False, True])
def test_an_alert_gets_the_place_where_it_was_raised_and_keeps_it(home, time, ranges_first):
    _, band = home.rig.wearer()
    home.put(band, "Dining room")
    time.now += 10
    steps = [lambda: home.rig.deliver(band, "alert", **HELP), lambda: home.put(band, "Lounge")]
    for step in reversed(steps) if ranges_first else steps:
        step()
    time.now += 8
    home.put(band, "Entrance")
    alert = only_alert(home.rig, "help")
    assert (alert.place, alert.place_url) == ("Ground floor, Lounge", f"/map?alert={alert.id}")
    assert "Call for help Zofia Wójcik Ground floor, Lounge" in text_of(
        home.rig.client().get(alert.place_url)
    )


def test_an_alert_with_no_ranges_says_how_old_its_place_is(home, time):
    _, band = home.rig.wearer()
    home.put(band, "Room 9")
    time.now += 50 * clock.MINUTE
    home.rig.watch()
    assert only_alert(home.rig, "silent").place == "Last placed 50 min earlier: First floor, Room 9"


def test_with_two_beacons_the_nearest_ones_sector_is_given_and_it_says_so(home):
    _, band = home.rig.wearer()
    home.rig.deliver(band, "alert", **HELP)
    home.put(band, (6, 12, 1), most=2)
    assert only_alert(home.rig, "help").place == (
        "Ground floor, Room 1 (nearest beacon only: fewer than three beacons)"
    )


def test_unknown_beacons_and_missing_values_are_passed_over(home):
    _, band = home.rig.wearer()
    odd = [{"beacon": "0badbeac", "range_cm": 100}, {"beacon": home.beacons[0].id}, {}]
    home.rig.deliver(band, "ranges", ranges=odd)
    assert home.rig.count(tables.positions) == 0
    home.rig.deliver(band, "ranges", ranges=odd[:2] + home.ranges((13, 3, 1), 4))
    assert [row.sector for row in home.rig.rows(tables.positions)] == ["Lounge"]


def test_floors_that_are_not_aligned_are_never_mixed(home):
    with home.rig.database.write() as db:
        db.execute(tables.floors.update().filter_by(id=2).values(origin_x=None, origin_y=None))
    place = home.site().locate(home.ranges((11, 7, 4), most=12))
    assert (place.floor.name, place.sector.name) == ("First floor", "Corridor")
    assert (place.x, place.y) == pytest.approx(building.on_plan(11, 7), abs=10)


def test_the_last_wearers_place_is_not_given_to_the_next(home, time):
    _, band = home.rig.wearer()
    home.put(band, "Lounge")
    time.now += 5
    other = home.rig.resident("Jan Nowak")
    with home.rig.database.write() as db:
        devices.unassign(db, band.id)
        devices.assign(db, band.id, other)
    home.rig.deliver(band, "alert", **HELP)
    assert only_alert(home.rig, "help").place is None
    assert "No position: Jan Nowak" in text_of(home.rig.client().get("/map"))


def test_leaving_the_permitted_sectors_alerts_once_until_the_resident_is_back(home, time):
    _, band = kept_from_entrance(home)

    def visit(*rooms):
        for room in rooms:
            time.now += 4
            home.put(band, room)
        return left_alerts(home.rig)

    assert not visit("Lounge", "Entrance", "Lounge", "Room 5")
    [alert] = visit("Entrance", "Entrance", "Entrance", "Lounge", "Entrance", "Entrance")
    assert (alert.place, alert.cleared_at) == ("Ground floor, Entrance", None)
    assert visit("Lounge", "Lounge")[0].cleared_at == time.now
    assert len(visit("Entrance", "Entrance")) == 2


def test_a_position_too_near_the_border_to_tell_raises_nothing(home):
    _, band = kept_from_entrance(home)
    for _ in range(3):
        home.put(band, (18.15, 3, 1))
    assert not left_alerts(home.rig)


def test_ranges_that_arrive_late_neither_move_the_resident_nor_alert(home, time):
    _, band = kept_from_entrance(home)
    home.put(band, "Lounge")
    for _ in range(2):
        home.put(band, "Entrance", time=time.now - 600)
    assert home.rig.client().get("/api/positions").json()[0]["sector"] == "Lounge"
    assert not left_alerts(home.rig)


def test_permitted_sectors_are_set_and_lifted_through_the_api(home):
    (resident, _), nurse = home.rig.wearer(), home.rig.client()
    url = f"/api/residents/{resident}/sectors"
    assert nurse.get("/api/sectors").json()[2] == {
        "id": 3,
        "floor": "Ground floor",
        "name": "Lounge",
    }
    for sector_ids in ([3, 5], None):
        assert nurse.put(url, json={"sector_ids": sector_ids}).status_code == 204
        assert nurse.get(url).json() == {"sector_ids": sector_ids}
    for sector_ids in ([], [999]):
        assert nurse.put(url, json={"sector_ids": sector_ids}).status_code == 400


def test_positions_are_forgotten_after_three_days_and_erased_with_the_resident(home, time):
    resident, band = kept_from_entrance(home)
    home.rig.deliver(band, "alert", **HELP)
    home.put(band, "Lounge")
    time.now += 3 * clock.DAY + 1
    home.put(band, "Room 1")
    home.rig.watch(time.now)
    assert [row.sector for row in home.rig.rows(tables.positions)] == ["Room 1"]
    assert [row.sector for row in home.rig.rows(tables.alert_positions)] == ["Lounge"]
    with home.rig.database.write() as db:
        privacy.erase(db, resident)
    personal = tables.positions, tables.alert_positions, tables.permitted_sectors
    assert [home.rig.count(table) for table in personal] == [0, 0, 0]


def test_a_technician_sees_beacons_but_nobodys_whereabouts(home):
    technician = home.rig.client("technician")
    statuses = [technician.get(url).status_code for url in ("/beacons", "/map", "/api/positions")]
    assert statuses == [200, 403, 403]


@given(st.floats(-2, 12), st.floats(-2, 12))
def test_inside_a_concave_sector_is_what_matplotlib_says(x, y):
    corners = [(0, 0), (10, 0), (10, 4), (4, 4), (5, 10), (0, 9)]
    distance = site.edge_distance(corners, x, y)
    assert abs(distance) < 1e-6 or (distance < 0) == Path(corners).contains_point((x, y))
    assert site.edge_distance(corners, 13, -4) == 5
