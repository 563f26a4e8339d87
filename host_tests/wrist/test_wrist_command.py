"""`pulseband wrist`, as a researcher uses it."""

import json

import numpy as np
import pytest

from pulseband.simulator import tracks
from pulseband.synth import Resident, synthesize

HZ = 50


@pytest.fixture
def files(tmp_path):
    """A resident falls after 23 s, and loses their pulse after 60."""
    light = synthesize(Resident(hr=66), 130, 250, HZ).recording.ppg.values.astype(float)
    light[60 * HZ :] = light.mean()
    track = tracks.motions()["fall"]["track"]
    fall = track.values[:: track.rate_hz // HZ]
    mg = np.pad(fall, ((20 * HZ, len(light) - 20 * HZ - len(fall)), (0, 0)), "edge")
    columns = {"time_s": np.arange(len(light)) / HZ, "ppg": light, "skin": 33 + 0 * light}
    columns |= dict(zip(("x_g", "y_g", "z_g"), mg.T / 1000, strict=True))
    for name, header in {
        "both": "time_s,ppg,x_g,y_g,z_g",
        "pulse": "time_s,ppg",
        "moves": "time_s,x_g,y_g,z_g",
        "neither": "time_s,skin",
    }.items():
        table = np.column_stack([columns[each] for each in header.split(",")])
        np.savetxt(tmp_path / f"{name}.csv", table, "%.3f", ",", header=header, comments="")


def test_a_pulse_movement_or_both_give_readings_and_alerts(cli, files):
    done = cli("wrist", "both.csv", "pulse.csv", "moves.csv", "--json")
    both, pulse, moves = map(json.loads, done.stdout.splitlines())
    raised = [
        [alert["kind"] for alert in each["alerts"] if alert["state"] == "raised"]
        for each in (both, pulse, moves)
    ]
    assert raised == [["fall", "no_pulse"], ["no_pulse"], ["fall"]]
    assert [(r["start"], r["end"]) for r in moves["readings"]] == [
        (t, t + 20) for t in range(0, 120, 20)
    ]
    assert {(r["hr"], r["irregular"]) for r in moves["readings"]} == {(None, None)}
    assert pulse["readings"][1]["hr"] == pytest.approx(66, abs=1)
    assert (pulse["readings"][1]["irregular"], pulse["readings"][-1]["hr"]) == (False, None)


def test_a_bad_file_gets_one_line_and_the_next_its_summary_and_plot(cli, files, tmp_path):
    done = cli("wrist", "neither.csv", "both.csv", "--plot", "day.png")
    assert done.returncode == 1 and "neither.csv: no pulse" in done.stderr
    assert "no_pulse raised" in done.stdout and len(list(tmp_path.glob("day*.png"))) == 1
