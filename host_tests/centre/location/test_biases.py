"""A band whose antenna delay is not calibrated."""

import math

import pytest

from benchmarks import range_bias
from benchmarks.rigs.centre.rig import text_of
from host_tests.centre.location.mapped import Mapped
from pulseband.centre.common.clock import DAY, MINUTE
from pulseband.centre.location import mapping
from pulseband.centre.location.tables import bias_samples, range_biases
from pulseband.location import survey
from pulseband.simulator import building

WALK = [room.middle() for room in building.ROOMS[:8]]


def walk(home, band, time, bias_cm, places=WALK):
    for place in places:
        time.now += MINUTE
        ranges = [r | {"range_cm": r["range_cm"] + bias_cm} for r in home.ranges(place)]
        home.rig.deliver(band, "ranges", ranges=ranges)


def biases(client):
    return {row["device_id"]: row["bias_m"] for row in client.get("/api/range-biases").json()}


def test_a_bias_is_learnt_allowed_for_and_shown_until_the_band_restarts(either, time):
    home, (_, band), technician = Mapped(either), either.wearer(), either.client("technician")
    walk(home, band, time, 75)
    assert biases(technician) == {band.id: pytest.approx(0.75, abs=0.15)}
    assert f"{band.id} read 0." in text_of(technician.get("/beacons"))
    walk(home, band, time, 75, [(2, 2, 1)])
    [at] = either.client().get("/api/positions").json()
    assert math.dist((at["x_m"], at["y_m"]), (2, 2)) < min(at["uncertainty_m"], 0.3)

    either.deliver(band, "status", uptime_s=DAY)
    assert biases(technician)
    either.deliver(band, "status", uptime_s=5)
    assert not biases(technician) and not either.count(bias_samples)


def test_a_true_band_and_one_that_lies_behind_a_wall_are_left_alone(home, time):
    (_, true), (_, still) = home.rig.wearer(), home.rig.wearer("In bed")
    walk(home, true, time, 0)
    walk(home, still, time, 75, WALK[:1] * 6)
    assert biases(home.rig.client()) == {true.id: 0}
    time.now += 4 * DAY
    home.rig.watch()
    assert not home.rig.count(bias_samples) and home.rig.count(range_biases)
    with home.rig.database.write() as db:
        mapping.set_scale(db, 1, mapping.Scale(points="0,0 500,0", metres=11))
    assert not home.rig.count(range_biases)


@pytest.mark.parametrize("added_m", [0, 0.75, -0.75])
def test_real_ranges_give_the_bias_that_was_added_and_no_other(data, added_m):
    found = range_bias.estimates(survey.read(data / "uwb")[::20], added_m)
    assert sum(abs(bias_m - added_m) < 0.25 for bias_m in found) >= (0.9 if added_m else 1) * 21
