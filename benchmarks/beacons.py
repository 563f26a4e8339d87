"""The beacon network on the virtual clock: ranging, sectors, a crowded home, and the battery."""

import argparse
import math
from collections import Counter
from dataclasses import replace

import numpy as np

from benchmarks.rigs import SCRIPTS, crowd
from benchmarks.rigs import uwb as rig
from pulseband.simulator import building, scenario
from pulseband.simulator.battery import Budget
from pulseband.simulator.home import Home
from pulseband.simulator.scenario import Step
from pulseband.simulator.world import check, printed

_NEAR_ROOM_2 = (0, 1, 3, 4, 9)  # beacons; more would shorten each search, and slow the run


def ranging() -> None:
    """Clocks 20 ppm apart. Each of the band's exchanges crosses the 40-bit wrap."""
    distances_m = (1.0, 7.77, 30.0)
    for label, air in (("without noise", {"jitter_m": 0}), ("with 2 cm of noise a stamp", {})):
        errors = []
        for index, metres in enumerate(distances_m):
            slow = {"clock_error_ppm": -10, "first_stamp": rig.before_wrap(2000)}
            fast = {"clock_error_ppm": 10, "first_stamp": rig.before_wrap(10 + 8 * index)}
            fixes = rig.measured(rig.beacon(1, metres, chip=slow), fixes=200, chip=fast, **air)
            errors += [cm - 100 * metres for fix in fixes for cm in fix.values()]
        print(
            f"{label}: {len(errors)} ranges, mean error {np.mean(errors):+.1f} cm,",
            f"SD {np.std(errors):.1f}, worst {np.abs(errors).max():.0f}",
        )


def sectors() -> None:
    _report_places(crowd.live(bands=40, walkers=10, seconds=400, alert_every_s=120))


def crowded() -> None:
    outcome = crowd.live(bands=100, walkers=25, seconds=240, loss=0.2, failing=[1])
    stored, alerts = outcome.delays_s(), np.array(outcome.delays_s("alert"))
    print(f"{len(stored)} stored messages, {sum(map(math.isinf, stored))} lost")
    median, tail, worst = np.percentile(alerts, [50, 99, 100], method="higher")
    print(
        f"{len(alerts)} alerts, {100 * np.mean(alerts <= 2):.1f} % within 2 s:",
        f"median {median:.2f} s, 99th percentile {tail:.2f} s, worst {worst:.2f} s",
    )
    _report_places(outcome)


def _report_places(outcome: crowd.Outcome) -> None:
    tried, ranged = outcome.of("tried"), outcome.of("ranged")
    counts = sorted(Counter(len(fix["ranges"]) for fix in ranged).items())
    print(f"{len(tried)} tries gave {len(ranged)} fixes; by number of ranges: {dict(counts)}")
    placings = list(outcome.placings())
    for label, chosen in (
        ("all fixes", placings),
        ("alerts' fixes", [each for each in placings if each[0]["for_alert"]]),
        ("those with no caveat", [each for each in placings if not each[2].caveat]),
    ):
        right = [crowd.is_right(room, place) for _, room, place in chosen]
        floors = [place.floor.name == building.FLOORS[room.floor] for _, room, place in chosen]
        print(
            f"{label} 1 m or more from a border: {len(right)}; floor right",
            f"{100 * np.mean(floors):.1f} %, floor and sector {100 * np.mean(right):.1f} %",
        )


def battery() -> None:
    """The same day, firmware and budget as over Wi-Fi."""
    _budget(scenario.load("day"))


def morning() -> None:
    """That day's busiest two hours, from 10:00: two walks, a measurement and a call for help."""
    day, start_s, seconds = scenario.load("day"), 36_000 - 30, 7200
    steps = [replace(s, at=s.at - start_s) for s in day.steps if 0 < s.at - start_s < seconds]
    _budget(replace(day, seconds=seconds, steps=[Step(1, "wear"), *steps]))


def pacing() -> None:
    """A resident who never stands still."""
    steps = [Step(1, "wear"), Step(2, "move", {"kind": "walk"})]
    _budget(replace(scenario.load("day"), seconds=900, steps=steps))


def _budget(story: scenario.Scenario) -> None:
    after_the_beacons = Step(0, "power_cut", {"seconds": 5})
    steps = [after_the_beacons, *story.steps, Step(story.seconds - 1, "report")]
    with Home() as home:
        band = home.device(steps=steps, settings=story.settings, config={"uwb": {}})
        everyone = [building.with_radio(band, building.room("Room 2").middle())]
        for index in _NEAR_ROOM_2:
            beacon = building.beacon(index, home.device(str(index), "beacon").files)
            everyone.append(replace(beacon, main=SCRIPTS / "quiet_beacon.py"))
        options = {"seconds": story.seconds, "plugins": building.air(), "compiled": True}
        with home.world(everyone, **options) as world:
            events = [e for e in world.events() if e["event"] != "message" or e["device"] == "band"]
    check(events)
    [report] = [event for event in events if event["event"] == "report"]
    print(printed(events), end="")
    print("messages:", dict(Counter(e["message"]["type"] for e in events if "message" in e)))
    print(f"Wi-Fi joins: {report['wifi_joins']}  samples lost: {report['lost']}\n")
    print(Budget.of(report).table())


def main() -> None:
    parts = {each.__name__: each for each in (ranging, sectors, crowded, battery, morning, pacing)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parts[parser.parse_args().part]()


if __name__ == "__main__":
    main()
