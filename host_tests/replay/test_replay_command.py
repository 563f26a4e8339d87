import json
import re

import pytest
from PIL import Image

from host_tests.dsp.meter_rig import Case
from host_tests.pty_board import pty_board


@pytest.fixture
def resident(tmp_path):
    """76 s in which systolic pressure climbs from 120 to 150."""
    case = Case(seconds=76, sys_end=150, snr_db=30)
    rows = [f"{t:.3f},{ecg:.4f},{case.ppg[i // 5]:.0f}" for i, (t, ecg) in
            enumerate(zip(case.ecg_t, case.ecg, strict=True))]  # fmt: skip
    (tmp_path / "resident.csv").write_text("\n".join(["time_s,ecg,ir", *rows]) + "\n")
    return "resident.csv"


def test_two_cuff_readings_give_the_true_pressure_between_them(cli, resident, tmp_path):
    cuffs = ["--calibrate", "126/83@15", "--calibrate", "147/93@70"]
    done = cli("replay", resident, "--height", 175, *cuffs, "--json", "--plot", "out.png")
    result = json.loads(done.stdout)
    assert [(r["start"], r["end"]) for r in result["readings"]] == [(0, 30), (30, 60), (60, 76)]
    middle = result["readings"][1]
    assert middle["sys"] == pytest.approx(120 + 30 * 45 / 76, abs=2)
    assert middle["pwv_m_s"] == pytest.approx(5 * 175 / middle["ptt_ms"], abs=0.01)
    assert set(result["beats"][5]) == {"t", "kind", "ptt_ms", "sys", "dia"}
    assert result["beats"][5]["sys"] == pytest.approx(122, abs=6)
    assert Image.open(tmp_path / "out.png").width > 1000


def test_the_table_shows_transit_time_but_no_pressure_without_a_calibration(cli, resident):
    lines = cli("replay", resident, "--window", 65).stdout.splitlines()
    window, hr, ptt_ms, _, pressure, refused = lines[-1].split()
    assert (window, hr, pressure, refused) == ("0-65", "72", "-", "uncalibrated")
    assert 200 < float(ptt_ms) < 270


def test_an_unreadable_file_keeps_its_place_and_the_others_are_replayed(cli, resident, tmp_path):
    (tmp_path / "empty.csv").touch()
    done = cli("replay", "empty.csv", resident, "--ppg", "none", "--json")
    failed, read = map(json.loads, done.stdout.splitlines())
    assert done.returncode == 1 and "empty.csv" in failed["error"]
    assert done.stderr.count("\n") == 1
    assert read["readings"][0]["hr"] == pytest.approx(72, abs=1)
    assert read["readings"][0]["ptt_ms"] is None


@pytest.mark.parametrize(
    ("option", "value", "cause"),
    [
        ("--height", "1.75", "100 to 230 cm"),
        ("--height", "nan", "100 to 230 cm"),
        ("--calibrate", "80/120@15", "not a possible pressure"),
        ("--calibrate", "120/80", "SYS/DIA@SECONDS"),
        ("--calibrate", "120/80@500", "outside the recording"),
        ("--port", "/dev/no-such-board", "no port"),
    ],
)
def test_an_impossible_option_gets_one_line(cli, resident, option, value, cause):
    done = cli("replay", resident, option, value)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert cause in done.stderr


def test_a_board_on_a_port_gives_the_hosts_result_and_keeps_its_flash(cli, resident, tmp_path):
    command = ["replay", resident, "--calibrate", "120/80@15", "--json"]
    flash = tmp_path / "flash"
    flash.mkdir()
    with pty_board(flash) as board:
        on_board = cli(*command, "--port", board.port)
        cost = json.loads(cli("bench", "--port", board.port, "--json").stdout)
        assert not list(flash.iterdir())
    assert json.loads(on_board.stdout) == json.loads(cli(*command).stdout)
    assert cost["viper"]["pairs"] == cost["bytecode"]["pairs"] > 50


def test_margins_grow_from_the_cuffs_second_and_a_large_rise_is_named(cli, resident):
    command = ["replay", resident, "--window", 15, "--calibrate", "123/81@7"]
    readings = json.loads(cli(*command, "--json").stdout)["readings"]
    margins = [reading["sys_margin"] for reading in readings]
    assert margins == sorted(set(margins))
    assert (readings[1]["change"], readings[-1]["change"]) == (None, "rise")
    assert re.search(r"\d+/\d+ ±\d+ +probably a large rise", cli(*command).stdout)
