from benchmarks.rigs.centre.rig import text_of
from pulseband.centre.alerts.tables import alerts


def report(home, but=(), **fields):
    for beacon in home.beacons:
        if beacon not in but:
            home.rig.deliver(beacon, "beacon", **{"radio_ok": True} | fields)


def test_a_silent_beacon_raises_one_alert_that_names_its_place_and_clears(time, home):
    home.rig.device("beacon")  # a spare
    report(home)
    for seconds, expected in ((40, 0), (10, 1), (10, 1)):
        time.now += seconds
        report(home, but=[home.beacons[1]])
        home.rig.watch()
        assert home.rig.count(alerts) == expected
    [alert] = home.rig.rows(alerts)
    assert (alert.device_id, alert.detail) == (home.beacons[1].id, "silent: Ground floor, Lounge")
    assert "Beacon not working" in text_of(home.rig.client("technician").get("/alerts"))
    report(home)
    home.rig.watch()
    assert home.rig.rows(alerts)[0].closed_at == time.now


def test_beacons_are_not_blamed_for_the_centres_own_outage(time, home):
    report(home)
    time.now += 600
    home.rig.watch(hearing_since=time.now - 20)
    assert home.rig.count(alerts) == 0


def test_a_failed_radio_alerts_and_the_page_shows_the_counts(time, home):
    counts = {"cut": 3, "corrupt": 7, "relayed_up": 40, "relayed_down": 38, "firmware": "1.2"}
    home.rig.deliver(home.beacons[0], "beacon", radio_ok=False, **counts)
    home.rig.watch()
    assert [row.detail for row in home.rig.rows(alerts)] == [
        "radio failed: Ground floor, Dining room"
    ]
    page = text_of(home.rig.client("technician").get("/beacons"))
    assert (
        "1.2 Ground floor, Dining room Radio failed" in page and "40, 38 3 cut, 7 corrupt" in page
    )
