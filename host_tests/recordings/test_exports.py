"""Each instrument's export gives the samples that went into it, with no option."""

import json

import numpy as np
import pytest
from scipy import io

from host_tests.recordings.heart import ECG, HZ, PPG, T, assert_is, rows, stamps
from pulseband.errors import UserError
from pulseband.recordings import load

WATCH = (
    'Name,Test\nDate of Birth,"Jan 1, 1950"\nDevice,"Watch6,2"\n{}\n\n\nLead,Lead I\nUnit,{}\n\n'
)
DEVICE = {"sensor": ["ECG", "BVP"], "column": ["nSeq", "I1", "A2", "A3"], "sampling rate": HZ}
BIOPAC = "a.acq\n10 msec/sample\n2 channels\nECG (.05 - 35 Hz)\nmV\nPPG\nVolts\n"
LABCHART = "Interval=\t0.01 s\nChannelTitle=\tECG\tPulse\nRange=\t10.000 mV\t10.000 V\n"
SHIMMER = ["Timestamp_Unix", "ECG_EMG_Status1", "ECG_LA-RA_24BIT", "PPG_A13"]
COUNT = np.arange(len(T))
NOISE = np.random.default_rng(0).normal(3.7, 0.01, len(T))
BOTH = {
    "OpenSignals": f"# OpenSignals Text File Format\n# {json.dumps({'00:00': DEVICE})}\n"
    + "# EndOfHeader\n"
    + rows("{}\t0\t{}\t{}\t", COUNT % 16, ECG, PPG),
    "LabChart": LABCHART + rows("{}\t{}\t{}", T, ECG, PPG).replace("\n1.0\t", "\t#* sat\n1.0\t"),
    "LabChart without times": LABCHART + rows("{}\t{}", ECG, PPG),
    "Biopac": f"{BIOPAC}sec\tCH1\tCH2\n\t3000\t3000\n" + rows("{}\t{}\t{}", T, ECG, PPG),
    "Biopac without times": f"{BIOPAC}CH1,CH2,\n3000,3000,\n" + rows("{},{},", ECG, PPG),
    "Shimmer": '"sep=\t"\n'
    + "".join(f"Shimmer_00A1_{name}_CAL\t" for name in SHIMMER)
    + "\nms\tno_units\tmV\tmV\t\n"
    + rows("{}\t128\t{}\t{}\t", 1.7e12 + 10 * COUNT, ECG, PPG),
    "Arduino monitor": "12:01:00.000 -> ecg,ir\n" + rows("{} -> {},{}", stamps(), ECG, PPG),
    "Arduino monitor with labels": rows("{} -> ECG:{} IR:{}", stamps(), ECG, PPG),
    "Arduino plotter": rows("millis:{},ECG:{},IR:{}", 10 * COUNT, ECG, PPG),
    "LabChart with dates and a rate that is not known yet": LABCHART.replace("Pulse", "Pulse\tHR")
    + rows("{}\t3/5/2024\t{}\t{}\t{}", T, ECG, PPG, np.where(T < 2, "NaN", "72")),
    "Biopac 5": BIOPAC.replace("acq\n", "acq\n" + "Recording on: 2024-03-05\n" * 3)
    + "CH1,CH2,\n3000 samples,3000 samples,\n"
    + rows("{},{},", ECG, PPG),
    "Shimmer with four rows": "S\tS\tS\tS\nTimestamp\tECG LL-RA\tECG LL-RA\tPPG\n"
    + "CAL\tRAW\tCAL\tCAL\nmSecs\tno units\tmVolts\tmVolts\n"
    + rows("{}\t{}\t{}\t{}", 10 * COUNT, 1e4 * ECG, ECG, PPG),
    "Arduino monitor with a line for each value": rows(
        "{0} -> >ecg:{1}\n{0} -> >ir:{2}\n{0} -> ok", stamps(), ECG, PPG
    ),
    "Arduino plotter with units": rows("t: {} ECG: {} IR: {} counts", 10 * COUNT, ECG, PPG),
    "table without a header under a title": "ECG of bed 3\n" + rows("{},{},{}", T, PPG, ECG),
    "table without a header with numbered rows": rows("{},{},{},{}", COUNT, T, PPG, ECG),
    "text table that states its rate": "# Sampling rate (Hz): 100\necg,ppg\n3000,3000\n"
    + rows("{},{}", ECG, PPG),
    "text table in a spreadsheet's days": "time,ecg,ppg\n"
    + rows("{:.10f},{},{}", 45_000 + T / 86_400, ECG, PPG),
    "text table in parts of a second": "Time (1/800 s),ecg (nV),ppg\n"
    + rows("{},{},{}", 8 * COUNT, 1e6 * ECG, PPG),
    "text table with the milliseconds alone": "time_ms,ecg,ppg\n"
    + rows("{},{},{}", 10 * COUNT % 1000, ECG, PPG),
    "text table with look-alikes": "t,V,ecg_temp,ECG_Resp,ecg_calibrated,ppg_ambient,Pleth (%)\n"
    + rows("{0},{1},{1},{2},{3},{1},{4}", T, NOISE, np.sin(1.5 * T), ECG, PPG),
    "table without a header": rows("{},{},{}", T, PPG, ECG),
    "text table with a counter that wraps": "micros,ecg,ppg\n"
    + rows("{},{},{}", (10_000 * COUNT - 5_000_000) % 2**32, ECG, PPG),
    "text table with a timer": "timer,ecg,ppg\n" + rows("{},{},{}", 10 * COUNT, ECG, PPG),
    "text table with a total": "time_s,ecg,ppg\n" + rows("{},{},{}", T, ECG, PPG) + "Total,9,9e9\n",
    "text table with counts": "time_s,ecg,ppg\n,3000,3000\n" + rows("{},{},{}", T, ECG, PPG),
}


def saved(tmp_path, text, encoding="utf-8", newline=None):
    (tmp_path / "r.txt").write_text(text, encoding, newline=newline)
    return tmp_path / "r.txt"


@pytest.mark.parametrize("layout", BOTH)
@pytest.mark.parametrize("way", [(), ("utf-16", "\r\n")])
def test_an_export_gives_its_ecg_and_pulse(tmp_path, layout, way):
    recording = load(saved(tmp_path, BOTH[layout], *way))
    assert layout.startswith(recording.origin.format)
    assert_is(recording.ecg, ECG)
    assert_is(recording.ppg, PPG)


@pytest.mark.parametrize(
    ("rate", "unit", "values"),
    [
        ("Sample Rate,100 hertz", "µV", rows("{:.1f}", 1000 * ECG)),
        ("Messrate,100 Hertz", "µV", rows("{:.3f}", 1000 * ECG).replace(".", ",")),
        ("Częstotliwość próbkowania,100 herców", "µV", rows("{:.1f}", 1000 * ECG)),
        ("샘플률,100헤르츠", "мкВ", rows("{:.1f}", 1000 * ECG)),
        ("Sample rate,100.0 Hz", "mV", rows("{},", ECG)),
    ],
)
def test_a_watchs_ecg_has_the_rate_and_unit_of_its_header(tmp_path, rate, unit, values):
    ecg = load(saved(tmp_path, WATCH.format(rate, unit) + values)).ecg
    assert ecg.unit == "mV"
    assert_is(ecg, ECG)


def test_empaticas_first_two_rows_are_no_samples(tmp_path):
    assert_is(load(saved(tmp_path, "1709636462.00\n100.000000\n" + rows("{}", PPG))).ppg, PPG)


def test_decimal_commas_with_no_header_are_one_column(tmp_path):
    assert_is(load(saved(tmp_path, rows("{:.3f}", ECG).replace(".", ",")), rate=HZ).ecg, ECG)


def test_lost_samples_are_a_gap_and_shorten_no_beat(tmp_path):
    lines = BOTH["OpenSignals"].splitlines(keepends=True)
    kept = (COUNT < 1000) | (COUNT >= 1007)
    io.savemat(tmp_path / "r.mat", {"ecg": ECG[kept], "t": T[kept], "fs": HZ})
    for path in (saved(tmp_path, "".join(lines[:1003] + lines[1010:])), tmp_path / "r.mat"):
        assert_is(load(path).ecg, np.where(kept, ECG, np.nan))


def test_heart_rates_drawn_as_a_curve_are_no_pulse(tmp_path):
    with pytest.raises(UserError, match="as a heart rate does"):
        load(saved(tmp_path, "t,pulse\n" + rows("{},{:.2f}", T, 80 + 2 * np.sin(T / 2))))


def test_labcharts_blocks_are_not_joined_end_to_end(tmp_path):
    with pytest.raises(UserError, match="several of LabChart's blocks"):
        load(saved(tmp_path, 2 * BOTH["LabChart"]))
    export = {
        "data": np.concatenate([ECG[:1000] / 1000, PPG[:1000], ECG[2000:] / 1000, PPG[2000:]]),
        "datastart": [[1, 2001], [1001, 3001]],
        "dataend": [[1000, 3000], [2000, 4000]],
        "samplerate": np.full((2, 2), HZ),
        "blocktimes": [739_000, 739_000 + 20 / 86_400],
        "titles": ["ECG", "Pulse"],
        "unittext": ["V"],
        "unittextmap": [[1, 1], [-1, -1]],
    }
    io.savemat(tmp_path / "r.mat", export)
    recording, paused = load(tmp_path / "r.mat"), COUNT // 1000 == 1
    assert_is(recording.ecg, np.where(paused, np.nan, ECG))
    assert_is(recording.ppg, np.where(paused, np.nan, PPG))


def test_the_given_rate_overrules_any_that_a_title_states(tmp_path):
    for stated in ("250 Hz", "0.01"):
        path = saved(tmp_path, f"Sample rate: {stated}\necg\n" + rows("{}", ECG))
        assert_is(load(path, rate=HZ).ecg, ECG)


def test_ticks_are_not_taken_for_milliseconds(tmp_path):
    path = saved(tmp_path, "Time (ticks),ecg\n" + rows("{},{}", 8 * COUNT, ECG))
    with pytest.raises(UserError, match=r"in ticks.*give --rate"):
        load(path)
    assert_is(load(path, rate=HZ).ecg, ECG)


def test_a_guessed_unit_of_time_is_said(tmp_path):
    text = "timestamp,ecg\n" + rows("{:.0f},{}", 32768 * T, ECG)
    recording = load(saved(tmp_path, text))
    assert_is(recording.ecg, ECG)
    assert "32,768 Hz" in recording.origin.notes[0]


@pytest.mark.parametrize(
    "variables",
    [
        {"ecg": ECG, "ppg": PPG[:, None], "Fs": HZ},
        {"t": T, "ECG": ECG, "pleth": PPG},
        {"rec": {"ecg": {"v": ECG, "fs": HZ}, "ppg": {"v": PPG, "fs": HZ}}},
        {"ecg": ECG, "ppg": PPG, "fs_ecg": HZ, "fs_ppg": HZ, "fs_resp": 5},
        {"ecg": ECG, "ppg": PPG, "t": T, "rate": 72},
        {"ecg_locs": np.cumsum(80 + COUNT[:36] % 3), "ecg": ECG, "ppg": PPG, "Ts": 0.01},
        {"data": np.c_[T, ECG, PPG]},
        {"sig": np.vstack([PPG, ECG]), "sampling_rate": HZ},
        {"data": np.c_[ECG, PPG], "labels": ["ECG100C", "PPG"], "isi": 10, "isi_units": "ms"},
    ],
)
def test_matlab_variables(tmp_path, variables):
    io.savemat(tmp_path / "r.mat", variables, do_compression=True)
    recording = load(tmp_path / "r.mat")
    assert_is(recording.ecg, ECG)
    assert_is(recording.ppg, PPG)


def test_a_matlab_file_that_cannot_be_read_says_why(tmp_path):
    path = tmp_path / "r.mat"
    io.savemat(path, {"val": ECG})
    with pytest.raises(UserError, match="give --rate"):
        load(path)
    assert_is(load(path, rate=HZ).ecg, ECG)
    for data, cause in ((path.read_bytes()[:999], "cut short"), (b"MATLAB 7.3 MAT-file", "-v7")):
        path.write_bytes(data)
        with pytest.raises(UserError, match=cause):
            load(path)
