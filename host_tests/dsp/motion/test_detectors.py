"""The firmware's motion detectors, on made-up movements and on real clips."""

import shutil

import numpy as np
import pytest
import wfdb
from scipy.spatial.transform import Rotation

from dsp import motion
from dsp.motion import model
from pulseband.evaluation.run import Run
from pulseband.evaluation.sets import motion as scores
from pulseband.motion import Acceleration, _scenes, _sets, detect, fitting, load, sensors
from pulseband.runtime.engines import Checked
from pulseband.simulator import tracks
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


def slump():
    """Like `drop`, with some tumbling but no free fall: neither surely a fall, nor surely none."""
    mg = drop(weightless_s=0)
    t = np.arange(52)[:, None] / 52
    mg[266:318] += 1500 * (1 - t) * np.sin(2 * np.pi * 6 * t) * [1, -1, 0.5]
    return mg


def events(engine, *parts, hz=52, sensitive=False):
    return detect(Acceleration("made", hz, np.vstack(parts)), engine, sensitive)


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


@pytest.mark.parametrize("late", range(10))
def test_the_simulators_fall_is_sure_whenever_the_frames_begin(engine, late):
    track = tracks.motions()["fall"]["track"]
    fall = Acceleration("fall", track.rate_hz, track.values[late:])
    assert len(detect(_scenes.then_moving(sensors._picked(fall, 52)), engine).falls) == 1


def test_a_doubtful_impact_is_a_fall_only_if_the_wearer_stays_down(engine):
    struggle, walk = swinging(5, 1, 300), swinging(40, 1, 300)
    down = events(engine, slump(), struggle, still(40))
    assert down.falls == down.lying_still == [pytest.approx(5.1, abs=0.2)]
    assert events(engine, slump(), walk, still(40)).falls == []
    assert len(events(engine, slump(), walk, sensitive=True).falls) == 1


def test_a_doubtful_impact_is_not_lost_when_the_samples_stop(engine):
    assert len(events(engine, slump(), still(9) * np.nan, still(5)).falls) == 1


def test_stillness_is_still_awaited_after_a_gap(engine):
    found = events(engine, drop(), still(2) * np.nan, still(20))
    assert len(found.falls) == 1 and found.lying_still == found.falls


def test_lying_still_is_reported_only_if_the_wearer_stays_down(engine):
    down = events(engine, drop(), still(30, posture=FLAT))
    up = events(engine, drop(), still(3, posture=FLAT), swinging(27, 1, 300))
    assert (len(down.falls), down.lying_still) == (1, down.falls)
    assert (len(up.falls), up.lying_still) == (1, [])


@pytest.mark.parametrize(("shake_hz", "hz"), [(4.5, 16), (5, 52), (6.5, 20), (8, 104)])
def test_a_convulsion_is_reported_from_start_to_end(engine, shake_hz, hz):
    found = events(engine, still(10, hz), swinging(30, shake_hz, 1200, hz), still(25, hz), hz=hz)
    assert found.convulsions == [pytest.approx([10, 40], abs=1)]


def test_a_short_pause_does_not_make_two_convulsions_but_a_long_one_does(engine):
    bout = swinging(40, 5, 1200)
    assert len(events(engine, bout, still(10), bout, still(40), bout).convulsions) == 2


def test_shaking_that_does_not_let_up_is_reported_while_it_lasts(engine):
    (kind, fed, _), *_ = emitted(engine, swinging(90, 5, 600), 52)
    assert kind == motion.CONVULSION and fed / 52 < 40


def test_somebody_who_carries_on_after_shaking_had_no_seizure(engine):
    shaking = swinging(25, 5, 1200)
    assert len(events(engine, shaking, still(30)).convulsions) == 1
    assert events(engine, shaking, swinging(20, 1, 300), still(30)).convulsions == []


def test_brushing_in_bouts_is_no_convulsion_even_if_the_wearer_then_sits_still(engine):
    bouts = [swinging(12, 5, 900), swinging(3, 1, 300)] * 10
    assert events(engine, *bouts, still(40)).convulsions == []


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
    mg = np.vstack([drop(20), swinging(38, 5, 1500, 20), extremes, flipping])
    expected = emitted(Checked(), mg, 20)
    assert {motion.FALL, motion.CONVULSION} <= {event[0] for event in expected}
    assert emitted(engine, mg, 20) == expected

    def timed(found):
        return [(kind, 50 * fed - ago_ms) for kind, fed, ago_ms in found[:-1]], found[-1]

    assert timed(emitted(engine, mg, 20, block=1)) == timed(expected)


def test_nothing_is_allocated_through_a_fall_and_a_convulsion(micropython, tmp_path):
    mg = np.vstack([drop(), still(15, posture=FLAT), swinging(40, 5, 1900), still(35)])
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
    assert printed == "[1, 1, 1, 1] 35\n"


def test_a_real_fall_is_dated_by_its_hardest_blow_and_not_by_a_later_thud(data, engine):
    fall = load(data / "falls" / "fall_F01_U01_R01.csv")
    hardest_s = np.linalg.norm(fall.mg, axis=1).argmax() / fall.rate_hz
    assert detect(fall, engine).falls == [pytest.approx(hardest_s, abs=0.15)]


def test_real_clips_give_the_same_events_however_the_band_sits(data, engine):
    paths = sorted(data.glob("falls/*U03_R01.csv")) + sorted(data.glob("convulsions/*0.csv"))
    turned = Rotation.from_euler("xyz", [40, 115, -70], degrees=True).as_matrix()
    for recording in map(load, paths):
        # Each axis is cut at 2 g, so only below that can a slanting sensor give the very same.
        lengths = np.linalg.norm(recording.mg, axis=1, keepdims=True)
        gentle = recording.mg / (1 + (lengths / 2000) ** 6) ** (1 / 6)
        for mg, matrix in ((gentle, turned), (recording.mg, np.diag([-1, 1, 1])[[1, 2, 0]])):
            found = events(engine, mg, hz=recording.rate_hz)
            other = events(engine, mg @ matrix, hz=recording.rate_hz)
            assert other.falls == pytest.approx(found.falls, abs=0.06)
            assert len(other.convulsions) == len(found.convulsions)


def test_cross_validation_judges_clips_as_the_firmware_does(data, engine):
    paths = sorted(data.glob("falls/*U05_R01.csv")) + sorted(data.glob("convulsions/*1.csv"))
    clips = [load(path) for path in paths]
    scenes = [_scenes.then_still(_scenes.drawn_out(clip)) for clip in clips[::2]]
    day = load(data / "shifts" / "n15_1594149654_001")
    for recording in [*clips, *scenes, day]:
        (notes,) = fitting.Clip.of(recording, "", engine)._notes
        for sensitive in (False, True):
            found = detect(recording, engine, sensitive)
            assert notes.falls(FALL_MODEL, sensitive) == len(found.falls)
            assert notes.convulsions(model.SHAKING_LIMITS) == len(found.convulsions)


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
    assert all(row["caught_percent"] >= 80 and row["false_percent"] <= 3 for row in rows)


def test_no_real_brushing_is_a_convulsion(data, engine):
    found = [detect(load(path), engine) for path in data.glob("chores/brush_teeth*.hea")]
    assert len(found) > 10 and not any(each.convulsions for each in found)


def test_days_are_scored_as_false_alerts_a_day(engine, tmp_path):
    hour = np.vstack([drop(20), still(3592, 20)]) / 1000
    wfdb.wrsamp("day", 20, ["g"] * 3, list("xyz"), hour, fmt=["16"] * 3, write_dir=tmp_path)
    (tmp_path / "reference.csv").write_text("record,person\nday,a\n")
    row = scores.score(tmp_path, Run(engine)).rows[0]
    assert (row["falls_a_day"], row["convulsions_a_day"]) == (24, 0)


def test_the_committed_convulsion_limits_are_the_scripts(data):
    assert fitting.fit_shaking(fit_motion.shaking_clips(data)) == model.SHAKING_LIMITS


def test_the_script_fits_a_model_like_the_committed_one_to_a_part_of_the_sets(data, engine):
    """The whole fit takes minutes: `python -m tools.fit_motion DATA --check` compares that."""
    sources = _sets.sources(data / "falls")[::7] + _sets.sources(data / "shifts")[1::50]
    clips = list(_sets.fall_examples(sources, engine))
    *weights, _ = fitting.fit_falls(clips)
    impacts = np.vstack([clip.impacts for clip in clips])
    assert np.corrcoef(impacts @ weights, impacts @ model.FALL_WEIGHTS)[0, 1] > 0.9
