import json

import edfio
import numpy as np
import pytest
import wfdb

from host_tests.dsp.motion.test_detectors import drop, swinging
from pulseband.errors import UserError
from pulseband.motion import detect, load
from pulseband.motion._axes import NoMovement

G = np.vstack([drop(50), swinging(30, 5, 1200, 50)]) / 1000
T = np.arange(len(G)) / 50


def saved(tmp_path, header, values, t=T, name="a.csv"):
    np.savetxt(
        tmp_path / name, np.column_stack([t, values]), "%.4f", ",", header=header, comments=""
    )
    return tmp_path / name


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("time_s,x_g,y_g,z_g", 1),
        ("time_s,x_mg,y_mg,z_mg", 1000),
        ("Time (s),Acceleration x (m/s^2),Acceleration y (m/s^2),Acceleration z (m/s^2)", 9.80665),
        ("t,ax,ay,az", 9.80665),
        ("time,X-Axis,Y-Axis,Z-Axis", 1000),
        ("time,x,y,z", 1),
    ],
)
def test_any_unit_gives_the_same_samples(tmp_path, header, factor):
    recording = load(saved(tmp_path, header, G * factor))
    assert recording.rate_hz == 50
    np.testing.assert_allclose(recording.mg, 1000 * G, atol=0.1)


def test_uneven_stamps_and_lost_rows_give_the_same_events(tmp_path, engine):
    random = np.random.default_rng(0)
    kept = np.r_[True, random.random(len(T) - 1) > 0.05]
    rough = (T + random.uniform(-0.004, 0.004, len(T)))[kept]
    found = detect(load(saved(tmp_path, "time_s,x_g,y_g,z_g", G[kept], rough)), engine)
    assert found.falls == [pytest.approx(5.1, abs=0.15)]
    assert found.convulsions == [pytest.approx([8, 38], abs=1)]


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("time_s,x,y,z", 256),
        ("time_s,x,y,z", 0),
        ("time_s,x_g,y_g,z_g", 9.8),
        ("t,x_raw,y,z", 2048),
    ],
)
def test_a_unit_that_cannot_be_told_is_said_to_be_so(tmp_path, header, factor):
    path = saved(tmp_path, header, G * factor)
    with pytest.raises(UserError, match="the unit cannot be told"):
        load(path)
    assert load(path, unit="mg").mg == pytest.approx(G * factor, abs=0.001)


def test_the_command_keeps_each_files_place(tmp_path, cli):
    saved(tmp_path, "time_s,x_g,y_g,z_g", G[::5], T[::5], "slow.csv")
    saved(tmp_path, "time_s,x_g,y_g,z_g", G)
    done = cli("motion", "slow.csv", "a.csv", "--json")
    slow, good = map(json.loads, done.stdout.splitlines())
    assert done.returncode == 1
    assert "slow.csv: the rate is 10 Hz" in slow["error"]
    assert (len(good["falls"]), len(good["convulsions"]), good["active_s"]) == (1, 1, 32)
    assert "suspected fall at 5.0 s" in cli("motion", "a.csv").stdout


def test_wfdb_and_edf_give_the_same_samples_as_a_table(tmp_path):
    names, values = ["pleth", "Z", "x", "y"], np.column_stack([T, G[:, [2, 0, 1]]])
    wfdb.wrsamp("a", 50, ["NU", "g", "g", "g"], names, values, fmt=["16"] * 4, write_dir=tmp_path)
    signals = [
        edfio.EdfSignal(1000 * each, 50, label=name, physical_dimension="mg")
        for name, each in zip(names, values.T, strict=True)
    ]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    for name in ("a", "a.hea", "a.edf"):
        recording = load(tmp_path / name)
        assert (recording.name, recording.rate_hz) == ("a", 50)
        np.testing.assert_allclose(recording.mg, 1000 * G, atol=0.2)


def test_a_recording_without_movement_is_told_from_one_that_lacks_an_axis(tmp_path):
    for name, channels in (("pulse", ["ppg", "ecg"]), ("flat", ["x", "y"])):
        wfdb.wrsamp(name, 50, ["g"] * 2, channels, G[:, :2], fmt=["16"] * 2, write_dir=tmp_path)
    for path in (tmp_path / "pulse", saved(tmp_path, "time_s,ppg", G[:, 0])):
        with pytest.raises(NoMovement, match=f"{path.name}: no channel 'x'"):
            load(path)
    with pytest.raises(UserError, match="flat: no channel 'z'") as refusal:
        load(tmp_path / "flat")
    assert not isinstance(refusal.value, NoMovement)
