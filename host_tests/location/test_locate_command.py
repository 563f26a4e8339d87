import csv
import json
import math

import numpy as np
import pytest

from pulseband.errors import UserError
from pulseband.location import files, solver

BEACONS = "beacon,x_m,y_m,z_m\nA,0,0,2.5\nB,8,0,2.5\nC,8,6,2.5\nD,0,6,2.5\n"
# The band is at (3, 2, 1).
RANGES = "fix,beacon,range_m\n007,A,3.905\n007,B,5.590\n007,C,6.576\n007,D,5.220\n"


def write(folder, beacons=BEACONS, ranges=RANGES, encoding="utf-8"):
    (folder / "beacons.csv").write_text(beacons, encoding)
    (folder / "ranges.csv").write_text(ranges, encoding)
    return folder


def located(folder, height_m=None):
    beacons = files.read_beacons(folder / "beacons.csv", height_m)
    return solver.locate(files.read_fixes(folder / "ranges.csv", beacons)["007"])


def test_real_ranges_meet_the_accuracy_target_and_the_stated_uncertainty(cli, data):
    folder = data / "uwb"
    done = cli("locate", folder / "ranges.csv", "--beacons", folder / "beacons.csv", "--json")
    fixes = [json.loads(line) for line in done.stdout.splitlines()]
    truth = list(csv.DictReader((folder / "reference.csv").read_text().splitlines()))
    assert [fix["fix"] for fix in fixes] == [row["fix"] for row in truth]
    found = np.array([[fix["x_m"], fix["y_m"]] for fix in fixes], float)
    true = np.array([[row["x_m"], row["y_m"]] for row in truth], float)
    errors = np.nan_to_num(np.hypot(*(found - true).T), nan=99)
    assert np.median(errors) <= 0.25 and np.percentile(errors, 95) <= 1.0
    assert 0.92 < np.mean(errors <= [fix["uncertainty_m"] or 0 for fix in fixes]) < 0.99


def test_a_fix_without_a_position_keeps_its_line_and_says_why(cli, tmp_path):
    write(tmp_path, ranges=RANGES + "two,A,7\ntwo,c,2\ntwo,D,\n")
    done = cli("locate", "ranges.csv", "--beacons", "beacons.csv", "--json")
    first, second = map(json.loads, done.stdout.splitlines())
    assert done.returncode == 0 and first["fix"] == "007"
    assert second == {
        "fix": "two",
        "x_m": None,
        "y_m": None,
        "uncertainty_m": None,
        "beacons": 2,
        "nearest": "C",
        "refused": "fewer than three beacons",
    }


def test_a_spreadsheets_file_gives_the_same_position(tmp_path):
    clean = located(write(tmp_path))
    saved = "Survey\n\nFix;Anchor;Range [cm]\n007;a;390,5\n007;b;559\n\n007;c;657,6\n007;d;522\n"
    fix = located(write(tmp_path, BEACONS.replace(",", ";").replace(".", ","), saved, "utf-16"))
    assert (fix.x_m, fix.y_m) == pytest.approx((clean.x_m, clean.y_m))


@pytest.mark.parametrize(
    ("beacons", "height_m", "within_m"),
    [(BEACONS, 1.0, 0.04), (BEACONS, None, 0.1), (BEACONS.replace("2.5", "112.5"), None, 0.1)],
)
def test_heights_may_be_given_or_measured_from_anywhere(tmp_path, beacons, height_m, within_m):
    fix = located(write(tmp_path, beacons), height_m)
    assert math.dist((fix.x_m, fix.y_m), (3, 2)) < within_m


def test_beacons_without_heights_lie_in_the_bands_plane(tmp_path):
    flat = "beacon,x,y\nA,0,0\nB,8,0\nC,0,6\n"
    fix = located(write(tmp_path, flat, "fix,beacon,range\n007,A,5\n007,B,5\n007,C,5\n"))
    assert math.dist((fix.x_m, fix.y_m), (4, 3)) < 0.2


@pytest.mark.parametrize(
    ("beacons", "ranges", "message"),
    [
        (BEACONS, RANGES + "007,B99,4\n", r"ranges.csv: unknown beacon B99 \(line 6\)"),
        (BEACONS + "a,1,1,1\n", RANGES, "line 6: beacon a is listed twice"),
        (BEACONS + "E,1,,1\n", RANGES, "line 6: a coordinate of beacon E is missing"),
        (BEACONS, RANGES + ",A,4\n", "line 6: the fix has no name"),
        (BEACONS, RANGES + "8,A,far\n", "far"),
        (BEACONS, "fix,beacon,range_m\n", "ranges.csv"),
    ],
)
def test_a_fault_in_a_file_is_named(tmp_path, beacons, ranges, message):
    with pytest.raises(UserError, match=message):
        located(write(tmp_path, beacons, ranges))


def test_a_failed_range_and_a_row_of_totals_are_left_out(tmp_path):
    fix = located(write(tmp_path, BEACONS + "E,9,9,2.5\nTotal,25,21,12.5\n", RANGES + "007,E,0\n"))
    assert (fix.beacons, fix.x_m, fix.y_m) == (4, *(pytest.approx(x, abs=0.2) for x in (3, 2)))
    assert "total" not in files.read_beacons(tmp_path / "beacons.csv")


def test_millimetres_under_a_heading_without_a_unit_are_refused(tmp_path):
    with pytest.raises(UserError, match=r"limit of 300 m.*range_mm"):
        located(write(tmp_path, ranges=RANGES.replace("range_m", "range").replace(".", "")))
