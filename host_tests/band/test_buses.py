"""The band on I2C buses that time out on ticks, break off half way, and stick."""

import json

import numpy as np
import pytest

from host_tests.band.rig import BAND, at, live, settings
from pulseband.link.provision import device_files
from pulseband.simulator.parts import BAND_PARTS
from pulseband.simulator.tracks import Track
from pulseband.simulator.world import run_script, script_events

OPEN = """
import asyncio, json, time, hardware
from array import array
from boards.simulator.device import current
fitted, device = hardware.load(), current()
"""
FILES = device_files(BAND, None)
RAMP = Track(np.repeat(np.arange(0, 4000, 4), 3).reshape(-1, 3), 52)  # 4 mg more each sample


def accelerations(*steps):
    source = """
from drivers.lsm6dsox import LSM6DSOX
chip, out, found = LSM6DSOX(fitted.i2c("motion")), array("i", [0] * 96), []
chip.start()
for _ in range(40):
    time.sleep_ms(397)
    while count := chip.read(out):
        found += [out[3 * i] for i in range(count)]
print(json.dumps(found))
"""
    steps = [at(0, "play", signal="motion", track=RAMP), *steps]
    return np.array(json.loads(run_script(OPEN + source, steps=steps, files=FILES)))


@pytest.mark.parametrize("kind", ["none", "flaky"])
def test_every_acceleration_arrives_wherever_the_systems_ticks_fall(kind):
    found = accelerations(at(1, "fault", part="motion", kind=kind))
    assert len(found) > 800 and np.diff(found) == pytest.approx(4, abs=2)


def test_accelerations_that_a_torn_read_lost_are_bridged_so_that_the_rest_keep_their_times():
    found = accelerations(at(1, "fault", part="motion", kind="torn"))
    error = found - found[0] - 4 * np.arange(len(found))
    assert len(found) > 780 and error.max() > 20
    assert abs(np.median(error[-100:])) <= 12


def test_an_accelerometer_that_keeps_losing_samples_is_a_fault_and_one_glitch_is_not():
    torn = at(10, "fault", part="motion", kind="torn")
    assert [a["detail"] for a in live(60, torn).alerts("sensor_failed")] == ["motion"]
    assert live(60, torn, at(14, "fault", part="motion", kind="none")).story() == []


def test_a_torn_read_of_the_light_is_fetched_again_and_costs_nothing():
    torn = [at(1, "fault", part=part, kind="torn") for part in ("finger", "wrist")]
    run = live(37, *torn, at(5, "touch"))
    (found,) = run.messages("pressure")
    assert found["ptt_ms"] == pytest.approx(250, abs=2) and run.story() == []


def test_torn_transfers_leave_the_picture_whole():
    source = """
from drivers.ssd1306 import SSD1306
from screen import Screen
screen = Screen(SSD1306(fitted.i2c("display")))
screen.digits("120/80", 4, 56)
for kind in ["none"] + ["torn"] * 7:
    device.act("fault", part="display", kind=kind)
    device.parts["display"].power_on_reset()
    screen.off()
    asyncio.run(screen.show())
    device.act("screen")
"""
    events = script_events(OPEN + source, BAND_PARTS, files=FILES)
    first, *others = (event | {"t": 0} for event in events if event["event"] == "screen")
    assert first["on"] and others == [first] * 7


def test_stuck_buses_neither_reset_the_band_nor_delay_a_call():
    stuck = [at(4, "fault", part=part, kind="stuck") for part in ("finger", "display")]
    steps = at(8, "touch"), at(9, "press", seconds=3)
    (sound,) = live(20, *steps).alerts("help")
    run = live(45, *stuck, *steps)
    assert len(run.of("boot")) == 1
    assert run.alerts("help")[0]["t"] == pytest.approx(sound["t"], abs=1.1)
    assert run.of("report")[-1]["used_mah"]["processor running"] < 8 * 54.6 / 3600  # 8 s


def test_a_chip_that_has_lost_count_of_the_clock_is_freed_without_a_restart():
    run = live(
        80, settings(0.5, send_interval_s=10), at(10, "fault", part="motion", kind="slipped")
    )
    assert run.story() == [] and len(run.of("boot")) == 1
    assert run.messages("reading")[0]["hr"] == pytest.approx(72, abs=1)
