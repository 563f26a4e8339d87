"""Small versions of `benchmarks.beacons`."""

import itertools
import math

from benchmarks.rigs import crowd
from pulseband.simulator import building
from pulseband.simulator.home import Home
from pulseband.simulator.scenario import Step
from pulseband.simulator.world import check


def test_nothing_is_lost_and_alerts_are_placed_with_frames_lost_and_a_beacon_failing():
    outcome = crowd.live(bands=8, walkers=2, seconds=24, loss=0.2, alert_every_s=8, failing=[1])
    assert len(outcome.delays_s("alert")) > 15 and outcome.delays_s("ranges")
    assert all(map(math.isfinite, outcome.delays_s()))
    sure = [(room, place) for _, room, place in outcome.placings() if not place.caveat]
    assert len(sure) > 8 and all(crowd.is_right(*each) for each in sure)


def band_among_beacons(steps, seconds, beacon_steps=(), settings=None, files=None):
    with Home() as home:
        band = home.device(steps=steps, settings=settings, config={"uwb": {}})
        band.files |= files or {}
        everyone = [building.with_radio(band, building.room("Lounge").middle())]
        for index in (0, 1, 2, 4):
            beacon = building.beacon(index, home.device(str(index), "beacon").files)
            beacon.steps = beacon_steps
            everyone.append(beacon)
        with home.world(everyone, seconds=seconds, plugins=building.air(), heap_kb=600) as world:
            events = world.run()
    check(events)
    messages = [event["message"] | {"t": event["t"]} for event in events if "message" in event]
    return messages, [event for event in events if event["event"] == "report"]


AFTER_THE_BEACONS = [Step(0, "power_cut", {"seconds": 5}), Step(0, "wear")]


def test_the_whole_band_ranges_often_while_walking_and_needs_no_wifi():
    walk = [Step(50, "move", {"kind": "walk"}), Step(80, "move", {"kind": "still"})]
    steps = [*AFTER_THE_BEACONS, *walk, Step(125, "report")]
    messages, [report] = band_among_beacons(steps, 126, settings={"height_cm": 170})
    fixes = [message["t"] for message in messages if message["type"] == "ranges"]
    walking = [t for t in fixes if 55 < t < 80]
    assert len(walking) >= 5 and max(b - a for a, b in itertools.pairwise(walking)) < 7
    assert not [t for t in fixes if 25 < t < 50 or t > 95]
    assert [m["revision"] for m in messages if m["type"] == "status"][-1] == 1
    assert report["wifi_joins"] == 0


def test_a_call_for_help_goes_by_wifi_when_every_beacon_is_dead():
    steps = [*AFTER_THE_BEACONS, Step(20, "press", {"seconds": 3}), Step(39, "report")]
    messages, [report] = band_among_beacons(steps, 40, [Step(15, "power_cut", {"seconds": 99})])
    assert "help" in [message["kind"] for message in messages if message["type"] == "alert"]
    assert report["wifi_joins"] >= 1


def test_a_call_in_safe_mode_carries_a_position():
    crashed = {"resets": bytes([1, 2, 9])}  # nine crashes in a row
    steps = [Step(0, "wear"), Step(20, "press", {"seconds": 3})]
    messages, _ = band_among_beacons(steps, 30, files=crashed)
    alerts = {message["kind"]: message for message in messages if message["type"] == "alert"}
    assert list(alerts) == ["safe_mode", "help"]
    assert any(m["type"] == "ranges" and m["seq"] > alerts["help"]["seq"] for m in messages)
