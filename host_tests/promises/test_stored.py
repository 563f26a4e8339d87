"""What a release stored opens whole."""

import re
import sqlite3
import time
from contextlib import closing

import numpy as np
import pytest
from fastapi.testclient import TestClient
from pulseband.centre.database import Database, sqlite_url

from host_tests.promises.probes import driving
from host_tests.promises.released import interface_in, losses, read_json
from pulseband import recordings
from pulseband.centre.alerts import _life
from pulseband.centre.transfer import backups
from pulseband.link import enrolment
from pulseband.simulator import scenario


def rows_in(folder):
    with closing(sqlite3.connect(folder / "centre.db")) as db:
        db.row_factory = sqlite3.Row
        query = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
        tables = {row["name"] for row in db.execute(query)} - {"alembic_version"}
        return {
            name: [cells(row) for row in db.execute(f"SELECT * FROM {name}")] for name in tables
        }


def cells(row):
    """A restore writes an empty JSON column as JSON's null, which is read as the same None."""
    return {name: None if value == "null" else value for name, value in dict(row).items()}


def lost_from_centre(release, folder, rows):
    """It compares the rows, and then what the API says of them."""
    recorded = read_json(release / "centre-answers.json")
    with driving.centre_in(folder) as (_, client):
        lost = list(losses(rows, rows_in(folder)))
        return lost + list(losses(recorded, driving.answers(client, recorded)))


def test_the_database_migrates_with_every_row_and_gives_the_same_answers(release, stored):
    lost = lost_from_centre(release, stored, rows_in(stored))
    assert not lost, "\n".join(lost)


def test_a_backup_restores_with_every_row_and_gives_the_same_answers(release, stored, tmp_path):
    with closing(Database(sqlite_url(tmp_path / "restored"))) as database:
        backups.restore(database, release / "backup.zip", False)
    lost = lost_from_centre(release, tmp_path / "restored", rows_in(stored))
    assert not lost, "\n".join(lost)


def test_stored_cuff_readings_become_observations_and_a_patient_keeps_their_id(stored):
    points = rows_in(stored)["calibration_points"]
    with driving.centre_in(stored) as (_, client):
        observed = client.get("/api/residents/1/observations").json()["items"]
        patient = client.get("/api/residents/1/export.fhir.json").json()["entry"][0]["resource"]
    assert [(o["sys"], o["dia"]) for o in observed] == [(p["sys"], p["dia"]) for p in points] != []
    assert patient["id"] == "90086a1a-f925-5a5a-9fd5-0affd1c5dfff"  # as the release exported it


def test_a_call_that_was_only_acknowledged_sounds_again_after_the_upgrade(stored):
    with driving.centre_in(stored) as (centre, client):
        with centre.database.write() as db:
            _life.sound_overdue(db, int(time.time()) + 181)
        call = client.get("/api/alerts/1").json()
    assert (call["stage"], call["answered_before"]) == ("waiting", "test administrator")


def test_a_lost_row_and_a_changed_value_are_noticed(release, stored):
    rows = rows_in(stored)
    with closing(sqlite3.connect(stored / "centre.db")) as db:
        db.executescript("DELETE FROM hourly; UPDATE calibration_points SET sys = 141")
    lost = "\n".join(lost_from_centre(release, stored, rows))
    assert "hourly has lost" in lost
    assert "/calibration points sys was 131 and is 141" in lost


def test_a_stored_password_signs_in_and_every_page_shows_the_stored_data(release, stored):
    routes = {subject for subject, _ in interface_in((release / "interface.txt").read_text())}
    paths = [re.sub(r"{\w+}", "1", route[4:]) for route in routes if route.startswith("GET /")]
    with driving.centre_in(stored) as (_, administrator):
        client = TestClient(administrator.app)
        csrf = re.search(r'name="csrf" value="(\w+)"', client.get("/login").text)[1]
        form = {"name": "test administrator", "password": driving.PASSWORD, "csrf": csrf}
        assert "Test Resident" in client.post("/login", data=form).text
        statuses = {path: client.get(path).status_code for path in paths if "/demo" not in path}
    assert {p: s for p, s in statuses.items() if s != 200} == {"/health": 503}  # it has no broker


@pytest.mark.parametrize("name", ["flash.json", "flash-with-phone.json"])
def test_a_band_finds_its_settings_calibration_clock_and_outbox(release, name):
    held = driving.held_by(driving.load_flash(release / name))
    assert not list(losses(read_json(release / "flash-holds.json")[name], held))


@pytest.mark.parametrize("lost", ["settings", "outbox/0", "clock"])
def test_a_file_that_the_band_cannot_read_is_noticed(release, lost):
    files = driving.load_flash(release / "flash.json")
    held = driving.held_by({name: b"" if name.startswith(lost) else files[name] for name in files})
    assert list(losses(read_json(release / "flash-holds.json")["flash.json"], held))


def test_an_enrolment_file_gives_the_same_device(release):
    device, written = (
        enrolment.load(release / "enrolment.json"),
        read_json(release / "enrolment.json"),
    )
    assert (device.id, device.key, device.role) == (driving.BAND.id, driving.BAND.key, "band")
    assert (device.board, device.firmware) == (written["board"], written["firmware"])


def test_scenario_files_give_the_same_steps(release):
    recorded = read_json(release / "scenario-steps.json")
    now = {
        name: driving.summary_of(scenario.load(release / "scenarios" / name)) for name in recorded
    }
    assert now == recorded


def test_a_recorder_file_gives_every_sample(release):
    _, ecg_uv, ppg = np.genfromtxt(release / "recorder.csv", delimiter=",", skip_header=2).T
    recording = recordings.load(release / "recorder.csv")
    assert (recording.ecg.rate_hz, recording.ppg.rate_hz) == pytest.approx((500, 500))
    np.testing.assert_allclose(recording.ecg.values, ecg_uv / 1000)
    np.testing.assert_allclose(recording.ppg.values, ppg)
