"""The right column is read, or the message names the true cause."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from host_tests.recordings.heart import ECG, HZ, PPG, T, assert_is, rows
from pulseband.errors import UserError
from pulseband.recordings import load

BPM = np.repeat(np.arange(30) % 5 + 70, HZ)
FLAG = (T > 20).astype(int)


def table(tmp_path, step=1, **columns):
    text = rows(",".join(["{}"] * (1 + len(columns))), *(c[::step] for c in (T, *columns.values())))
    (tmp_path / "r.csv").write_text(",".join(["time_s", *columns]) + "\n" + text)
    return tmp_path / "r.csv"


@pytest.mark.parametrize(
    "decoy",
    [
        {"ECG_HR": 70 + np.sin(T), "PPG_HR": 70 + np.sin(T)},
        {"ecg_lead_off": FLAG, "ppg_sqi": np.cos(T)},
        {"i": np.arange(len(T)), "Pulse [bpm]": 70 + np.sin(T)},
        {"ecg_a": FLAG, "ppg_a": BPM},
        {"ecg_1": 0 * T, "ppg_1": np.nan * T},
        {"ecg_n": np.arange(len(T)) % 256},
    ],
    ids=list,
)
def test_a_column_that_only_sounds_like_a_signal_is_passed_over(tmp_path, decoy):
    recording = load(table(tmp_path, **decoy, lead_ii=ECG, pulse=PPG))
    assert_is(recording.ecg, ECG)
    assert_is(recording.ppg, PPG)


@pytest.mark.parametrize("name", ["pulse", "Pulse [bpm]", "ppg_hr"])
def test_a_series_of_heart_rates_is_never_a_pulse(tmp_path, name):
    recording = load(table(tmp_path, ecg=ECG, **{name: BPM}))
    assert recording.ppg is None
    assert repr(name) in recording.origin.notes[0]
    with pytest.raises(UserError, match="no ECG or pulse channel among"):
        load(table(tmp_path, **{name: BPM}))


def test_a_flat_line_is_kept_when_there_is_no_other_lead(tmp_path):
    assert_is(load(table(tmp_path, ecg=0 * T, ppg=PPG)).ecg, 0 * T)


def test_a_rate_too_slow_for_the_wave_is_named(tmp_path, cli):
    with pytest.raises(UserError, match="a rate of 2 Hz"):
        load(table(tmp_path, step=50, ppg=80 + 3 * np.sin(7 * T)))
    recording = load(table(tmp_path, step=4, ecg=ECG, ppg=PPG))
    assert recording.ecg is None
    assert "25 Hz" in recording.origin.notes[0]
    assert "the ECG's rate is 25 Hz" in cli("ecg", "r.csv").stderr


def test_columns_without_names_go_by_shape_or_by_number(tmp_path):
    path = tmp_path / "r.csv"
    path.write_text(rows("{}", PPG))
    assert_is(load(path, rate=HZ).ppg, PPG)
    with pytest.raises(UserError, match=r"shape of the pulse.*--ecg"):
        load(path, ppg="none", rate=HZ)
    path.write_text(rows("{};{};{}", PPG, 2 * PPG, ECG))
    with pytest.raises(UserError, match=r"leave it open.*number"):
        load(path, rate=HZ)
    assert_is(load(path, ecg="3", ppg="2", rate=HZ).ppg, 2 * PPG)
    with pytest.raises(UserError, match="numbered from 1 to 3"):
        load(path, ecg="0", rate=HZ)


def test_a_result_says_which_channels_rate_and_unit_it_used(tmp_path, cli):
    table(tmp_path, ecg_a=FLAG, ecg_uv=1000 * ECG, ir=PPG)
    said = json.loads(cli("replay", "r.csv", "--json").stdout)["input"]
    assert said["channels"] == {
        "ecg": {"name": "ecg_uv", "column": 3, "rate_hz": HZ, "unit": "µV"},
        "ppg": {"name": "ir", "column": 4, "rate_hz": HZ, "unit": None},
    }
    assert "'ecg_a' is not taken" in said["notes"][0]
    assert "ecg from 'ecg_uv' at 100 Hz in µV" in cli("ecg", "r.csv").stderr


def test_a_pipe_serves_a_command_that_reads_it_in_several_ways():
    def piped(command, text):
        program = [Path(sys.executable).with_name("pulseband"), command, "/dev/stdin", "--json"]
        done = subprocess.run(program, input=text, capture_output=True, text=True, timeout=600)
        return json.loads(done.stdout)

    pulse = "time_s,ppg\n" + rows("{},{}", T, PPG)
    assert piped("wrist", pulse)["readings"][0]["hr"] == pytest.approx(72, abs=3)
    assert "no ECG channel among: time_s, ppg" in piped("ecg", pulse)["error"]
