"""Only acceleration with gravity is judged, in whatever layout it comes."""

import numpy as np
import pytest
from scipy import io, signal

from host_tests.motion.test_files import G, T, saved
from host_tests.recordings.heart import rows
from pulseband.errors import UserError
from pulseband.motion import load

SLOW = signal.butter(2, 0.3, fs=50, output="sos")
NOISE = np.random.default_rng(0).normal(0, 0.01, G.shape)
LINEAR = 9.81 * (G + NOISE - signal.sosfiltfilt(SLOW, G, axis=0))
POSES = NOISE + np.where(T[:, None] < 15, [0, 0, 1], [0, 0.6, -0.8])
CLOCK = [f"2024-03-05 12:01:{t:06.3f}" for t in T]
ACTIGRAPH = (
    "------------ Data File Created By ActiGraph GT3X+ at 50 Hz  Filter Normal -----------\n"
    "Serial Number: X0\nEpoch Period (hh:mm:ss) 00:00:00\n-------------------\n"
)
SHIMMER = "".join(f"S_1_{x}_CAL;" for x in ("Timestamp_Unix", *(f"Accel_WR_{x}" for x in "XYZ")))
LAYOUTS = {
    "Axivity": rows("{},{},{},{}", CLOCK, *G.T),
    "GENEActiv": "Device Type,GENEActiv\nMeasurement Frequency,50.0 Hz\n\n"
    + rows("{},{},{},{},12,0,25.5", [each.replace(".", ":") for each in CLOCK], *G.T),
    "ActiGraph": ACTIGRAPH + rows("{},{},{}", *G.T),
    "ActiGraph with headings": ACTIGRAPH
    + "Accelerometer X,Accelerometer Y,Accelerometer Z\n"
    + rows("{},{},{}", *G.T),
    "Empatica": "1709636462.0, 1709636462.0, 1709636462.0\n50.0, 50.0, 50.0\n"
    + rows("{},{},{}", *64 * G.T),
    "Shimmer": f"{SHIMMER}\nms;m/(s^2);m/(s^2);m/(s^2);\n"
    + rows("{};{};{};{};", 1000 * T, *9.80665 * G.T),
    "Physics Toolbox": "time,ax,ay,az,gFx,gFy,gFz\n"
    + rows("{},{},{},{},{},{},{}", T, *LINEAR.T, *G.T),
    "GENEActiv with padded fields": "Device Type,GENEActiv\n"
    + ("Notes," + "\0" * 100 + "\n") * 4
    + rows("{},{},{},{},12,0,25.5", CLOCK, *G.T),
    "Shimmer with both sensors": SHIMMER.replace("WR", "LN")
    + SHIMMER.partition(";")[2]
    + "\nms"
    + ";g" * 6
    + ";\n"
    + rows("{};" * 7, 1000 * T, *G.T.clip(-2, 2), *G.T),
    "a gyroscope first, with no header": rows("{}," * 6 + "{}", T, *NOISE.T, *G.T),
    "a gyroscope first": "t,gx,gy,gz,ax,ay,az\n" + rows("{},{},{},{},{},{},{}", T, *NOISE.T, *G.T),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_export_gives_the_samples_of_the_clean_clip(tmp_path, layout):
    (tmp_path / "a.csv").write_text(LAYOUTS[layout])
    recording = load(tmp_path / "a.csv")
    assert recording.rate_hz == 50
    np.testing.assert_allclose(recording.mg, 1000 * G, atol=0.1)


def test_a_matlab_files_axes_come_from_one_matrix(tmp_path):
    io.savemat(tmp_path / "a.mat", {"gyro": NOISE, "acc": G, "t": T})
    np.testing.assert_allclose(load(tmp_path / "a.mat").mg, 1000 * G, atol=0.1)


def test_an_actigraph_that_saves_power_is_not_falling(tmp_path):
    asleep = (T > 1) & (T < 3)
    (tmp_path / "a.csv").write_text(
        ACTIGRAPH + rows("{:.3f},{:.3f},{:.3f}", *np.where(asleep, 0, G.T))
    )
    assert (np.isnan(load(tmp_path / "a.csv").mg).all(axis=1) == asleep).all()


@pytest.mark.parametrize(
    ("header", "values", "cause"),
    [
        ("x,y,z", LINEAR, "gravity is missing"),
        ("x_g,y_g,z_g", LINEAR / 9.81, "gravity is missing"),
        ("x (m/s^2),y (m/s^2),z (m/s^2)", LINEAR, "gravity is missing"),
        ("Linear Acceleration x,Linear Acceleration y,Linear Acceleration z", G, "gravity is miss"),
        ("X (rad/s),Y (rad/s),Z (rad/s)", G, "rad/s, a gyroscope"),
        ("gyro_x,gyro_y,gyro_z", G, "gyroscope"),
        ("x (V),y (V),z (V)", 1.65 + G / 3, "is in V"),
        ("x_g,y_g,z_g", POSES - POSES.mean(axis=0), "gravity is missing"),
        ("x,y,z", 1.65 + G / 3, "around one level"),
        ("x,y,z", 512 + 102 * G, "around one level"),
        *(("x,y,z", counts * G, "the unit cannot be told") for counts in (13, 16, 512, 1365, 2048)),
    ],
)
def test_anything_else_is_refused_with_its_true_cause(tmp_path, header, values, cause):
    with pytest.raises(UserError, match=cause):
        load(saved(tmp_path, f"time_s,{header}", values))


def test_a_unit_does_not_make_up_for_gravity(tmp_path):
    with pytest.raises(UserError, match="gravity is missing"):
        load(saved(tmp_path, "time_s,x,y,z", LINEAR), unit="m/s2")


def test_counts_and_unusual_names_are_read_when_the_user_gives_them(tmp_path):
    path = saved(tmp_path, "time_s,up,out,along", 2048 * G[:, ::-1])
    recording = load(path, unit="2048", axes="4,out,2")
    np.testing.assert_allclose(recording.mg, 1000 * G, atol=0.1)
    assert recording.origin.channels["x"].name == "along"
    with pytest.raises(UserError, match="three different"):
        load(path, axes="2,2,3")


def test_real_falls_and_fits_are_read_and_refused_without_their_gravity(data, tmp_path):
    paths = sorted([*data.glob("falls/*_*.csv"), *data.glob("convulsions/*_*.csv")])[::8]
    passed = 0
    for path in paths:
        recording = load(path)
        slow = signal.butter(2, 0.3, fs=recording.rate_hz, output="sos")
        linear = (recording.mg - signal.sosfiltfilt(slow, recording.mg, axis=0)) / 102
        times = np.arange(len(linear)) / recording.rate_hz
        try:
            passed += bool(load(saved(tmp_path, "time_s,x,y,z", linear, times)))
        except UserError as error:
            passed += "gravity" not in str(error)
    assert (len(paths), passed) == (102, 0)
