"""The firmware's motion detectors, on made-up movements and on real clips."""

import shutil

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from dsp import motion
from dsp.motion import model
from pulseband.evaluation.run import Run
from pulseband.evaluation.sets import motion as scores
from pulseband.motion import Acceleration, detect, fitting, load
from pulseband.motion.sensors import SENSORS
from pulseband.runtime.engines import Checked
from tools import fit_motion

FALL_MODEL = (*model.FALL_WEIGHTS, model.FALL_BIAS)
HANGING, FLAT = np.array([0, 1000.0, 0]), np.array([0, 0, 1000.0])


def still(seconds, hz=52, posture=HANGING):
    return posture + np.random.default_rng(0).normal(0, 8, (round(seconds * hz), 3))


def swinging(seconds, swing_hz, mg, hz=52):
    t = np.arange(round(seconds * hz))[:, None] / hz
    return still(seconds, hz) + mg * np.sin(2 * np.pi * swing_hz * t) * [0.6, 0.8, 0]


def drop(hz=52, weightless_s=0.4, posture=FLAT):
    """The impact comes at 5 s, and the clip ends 3 s later."""
    before = still(5, hz)
    before[len(before) - round(weightless_s * hz) :] *= 0.1
    return np.vstack([before, still(0.125, hz, [2500, 1500, 2500]), still(2.875, hz, posture)])


def events(engine, *parts, hz=52):
    return detect(Acceleration("made", hz, np.vstack(parts)), engine)


def emitted(engine, mg, hz, block=64):
    samples = np.rint(mg).astype(np.int32)
    return engine.run("motion", {"rate_hz": hz, "block": block}, {"motion": samples})


@pytest.mark.parametrize("hz", [16, 20, 26, 52, 104, 1000])
def test_a_fall_is_reported_once_within_three_seconds_at_any_rate(engine, hz):
    (kind, fed, ago_ms), _ = emitted(engine, drop(hz), hz, block=1)
    assert kind == motion.FALL
    assert fed / hz < 5 + 3
    assert fed / hz - ago_ms / 1000 == pytest.approx(5.1, abs=0.15)


@pytest.mark.parametrize(
    "movement",
    [drop(weightless_s=0, posture=HANGING), drop(posture=HANGING), swinging(20, 2.6, 2000)],
    ids=["knock", "jump", "running"],
)
def test_other_hard_movements_are_no_emergency(engine, movement):
    found = events(engine, movement, still(20))
    assert (found.falls, found.convulsions) == ([], [])


def test_lying_still_is_reported_only_if_the_wearer_stays_down(engine):
    down = events(engine, drop(), still(30, posture=FLAT))
    up = events(engine, drop(), still(3, posture=FLAT), swinging(27, 1, 300))
    assert (len(down.falls), down.lying_still) == (1, down.falls)
    assert (len(up.falls), up.lying_still) == (1, [])


@pytest.mark.parametrize(("shake_hz", "hz"), [(4.5, 16), (5, 52), (6.5, 20), (8, 104)])
def test_a_convulsion_is_reported_from_start_to_end(engine, shake_hz, hz):
    found = events(engine, still(10, hz), swinging(30, shake_hz, 1200, hz), still(20, hz), hz=hz)
    assert found.convulsions == [pytest.approx([10, 40], abs=1)]


def test_a_short_pause_does_not_make_two_convulsions_but_a_long_one_does(engine):
    bout = swinging(10, 5, 1200)
    assert len(events(engine, bout, still(1.5), bout, still(20), bout).convulsions) == 2


@pytest.mark.parametrize(
    "movement",
    [swinging(60, 5, 200), swinging(60, 4.5, 400), swinging(60, 3, 1200), swinging(3, 5, 1500)],
    ids=["tremor", "brushing teeth", "sawing", "shaking water off"],
)
def test_other_shaking_is_no_convulsion(engine, movement):
    assert events(engine, still(5), movement, still(5)).convulsions == []


def test_activity_and_rest_add_up_and_leave_out_gaps(engine):
    found = events(engine, still(40), swinging(25, 1, 150), still(7) * np.nan, drop())
    assert (found.active_s, found.rest_s) == (25 + 2, 40 + 6)
    assert found.falls == [pytest.approx(72 + 5.1, abs=0.15)]


def test_events_are_the_same_in_any_block_size_and_under_checked_arithmetic(engine):
    random = np.random.default_rng(0)
    extremes = random.choice([-(2**31), 2**31 - 1], (300, 3))
    flipping = np.array([[16_000] * 3, [-16_000] * 3] * 70)
    mg = np.vstack([drop(20), swinging(8, 5, 1500, 20), extremes, flipping])
    expected = emitted(Checked(), mg, 20)
    assert {motion.FALL, motion.CONVULSION} <= {event[0] for event in expected}
    assert emitted(engine, mg, 20) == expected

    def timed(found):
        return [(kind, 50 * fed - ago_ms) for kind, fed, ago_ms in found[:-1]], found[-1]

    assert timed(emitted(engine, mg, 20, block=1)) == timed(expected)


def test_nothing_is_allocated_through_a_fall_and_a_convulsion(micropython, tmp_path):
    mg = np.vstack([drop(), still(15, posture=FLAT), swinging(8, 5, 9000), still(8)])
    np.rint(mg).astype("<i4").tofile(tmp_path / "mg")
    printed = micropython("""
import micropython
from array import array
from dsp.motion import Motion
def main():
    seen = bytearray(5)
    def note(kind, ago_ms):
        seen[kind] += 1
    samples, motion = array("i", open("mg", "rb").read()), Motion(52, note)
    count = len(samples) // 3
    micropython.heap_lock()
    motion.feed(samples, count)
    micropython.heap_unlock()
    print(list(seen[1:]), motion.still_s)
main()
""")
    assert printed == "[1, 1, 1, 1] 8\n"


def test_real_clips_give_the_same_events_however_the_band_sits(data, engine):
    paths = sorted(data.glob("falls/*U03_R01.csv")) + sorted(data.glob("convulsions/*0.csv"))
    turned = Rotation.from_euler("xyz", [40, 115, -70], degrees=True).as_matrix()
    for recording in map(load, paths):
        found = detect(recording, engine)
        for matrix in (turned, np.diag([-1, 1, 1])):
            other = events(engine, recording.mg @ matrix, hz=recording.rate_hz)
            assert other.falls == pytest.approx(found.falls, abs=0.06)
            assert len(other.convulsions) == len(found.convulsions)


def test_cross_validation_judges_clips_as_the_firmware_does(data, engine):
    paths = sorted(data.glob("falls/*U05_R01.csv")) + sorted(data.glob("convulsions/*1.csv"))
    for recording in [*map(load, paths), Acceleration("drop", 52, drop())]:
        found, clip = detect(recording, engine), fitting.Clip.of(recording, "", engine)
        assert fitting.finds_fall(clip, FALL_MODEL) == bool(found.falls)
        assert fitting.finds_convulsion(clip, model.SHAKING_LIMITS) == bool(found.convulsions)


def test_the_falls_score_has_each_sensor_and_the_elderly_apart(data, engine, tmp_path):
    for name in ("fall_F01_U01_R01", "daily_D01_U01_R01", "daily_D01_U21_R01"):
        shutil.copy(data / "falls" / f"{name}.csv", tmp_path)
    shutil.copy(data / "falls" / "fall_F01_U01_R02.csv", tmp_path / "daily_D99_U22_R01.csv")
    recorded, *simulated = scores.score(tmp_path, Run(engine)).rows
    assert list(recorded.values())[2:] == pytest.approx([1, 100, 3, 100 / 3, 2, 50])
    assert "20 Hz, unfiltered" in [row["sensor"] for row in simulated]


def test_convulsions_meet_their_targets_on_clips_left_out_of_the_fit(data, engine):
    rows = scores.score(data / "convulsions", Run(engine)).rows
    assert [row["model"] for row in rows] == ["shipped", "cross-validated"]
    assert all(row["caught_percent"] >= 80 and row["false_percent"] <= 5 for row in rows)


def test_the_committed_models_are_the_scripts_and_hold_on_people_left_out(data):
    clips = fit_motion.clips_in(data)
    falls, shaking = fit_motion.fit(clips)
    assert falls == pytest.approx(FALL_MODEL, rel=0.002, abs=1)
    assert shaking == model.SHAKING_LIMITS
    verdicts = fitting.cross_validated(clips, fitting.fit_falls, fitting.finds_fall)

    def share(kind, sensor):
        chosen = [(fitting.kind(clip.name), clip.sensor) == (kind, sensor) for clip in clips]
        return np.mean(verdicts, where=chosen)

    for sensor in SENSORS:
        assert share("fall", sensor) >= 0.9
        assert share("daily", sensor) <= 0.05
