"""Exports, erasure, backups and migrations."""

import csv
import io
import json
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from fhir.resources.R4B.bundle import Bundle

from dsp import refusals
from pulseband.centre.readings.tables import vitals
from pulseband.centre.schema import metadata
from pulseband.centre.storage.database import Database, sqlite_url
from pulseband.centre.storage.tables import audit_log
from pulseband.centre.transfer import backups, exports
from pulseband.errors import UserError


def live_a_little(rig, client, name="Zofia Wójcik"):
    resident, band = rig.wearer(name, born="1941-03-25", notes=f"{name} likes tea")
    rig.deliver(band, "reading", hr_x10=705, skin_centi_c=3310, air_centi_c=-250, worn=True)
    rig.touch(band, touch=7)
    rig.deliver(band, "ecg", touch=7, rhythm="regular", qt_ms=390, breaths_per_min_x10=160)
    rig.deliver(
        band, "waveform", touch=7, channel="ecg", rate_hz=250, first=0, total=1, samples=[5]
    )
    rig.touch(band, refusal=refusals.TREMOR)
    rig.deliver(band, "alert", kind="help", state="raised")
    client.post(f"/api/residents/{resident}/calibration", json={"sys": 130, "dia": 80})
    return resident, band


def contents(rig):
    return {
        table.name: rig.rows(table) for table in metadata.sorted_tables if table is not audit_log
    }


def test_the_migrations_make_exactly_the_tables_in_the_code(either):
    with either.database.read() as db:
        assert compare_metadata(MigrationContext.configure(db), metadata) == []


def test_data_from_a_later_version_is_left_alone(rig):
    with rig.database.write() as db:
        db.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(UserError, match="newer Pulseband"):
        rig.database.migrate()


def test_csv_has_every_reading_and_a_name_is_never_a_formula(either, monkeypatch):
    monkeypatch.setattr(exports, "_PAGE", 1)
    doctor = either.client("doctor")
    resident, _ = live_a_little(either, doctor, '=1+1;@SUM(A1),"ż"')
    content = doctor.get(f"/api/residents/{resident}/export.csv").content
    rows = list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))
    assert {row["resident"] for row in rows} == {"'=1+1;'@SUM(A1),\"ż\""}
    assert sorted((r["kind"], r["sys_estimate"], r["air_c"], r["refused"][:6]) for r in rows) == [
        ("ecg", "", "", ""),
        ("observations", "", "", ""),
        ("pressure", "", "", "tremor"),
        ("pressure", "128.0", "", ""),
        ("vitals", "", "-2.5", ""),
    ]


def test_the_fhir_export_is_valid_and_has_loinc_codes(rig):
    doctor = rig.client("doctor")
    resident, _ = live_a_little(rig, doctor)
    bundle = Bundle.model_validate_json(
        doctor.get(f"/api/residents/{resident}/export.fhir.json").text
    )
    patient, *observations = (entry.resource for entry in bundle.entry)
    assert patient.name[0].text == "Zofia Wójcik"
    assert {one.subject.reference for one in observations} == {bundle.entry[0].fullUrl}
    assert len({entry.fullUrl for entry in bundle.entry}) == len(bundle.entry)
    parts = [part for one in observations for part in one.component or [one]]
    values = {
        (part.code.coding[0].code, float(part.valueQuantity.value), part.valueQuantity.code)
        for part in parts
        if part.valueQuantity
    }
    assert values == {
        ("8867-4", 70.5, "/min"),
        ("8867-4", 72, "/min"),
        ("61008-9", 33.1, "Cel"),
        ("8480-6", 128, "mm[Hg]"),
        ("8462-4", 76, "mm[Hg]"),
        ("8480-6", 130, "mm[Hg]"),
        ("8462-4", 80, "mm[Hg]"),
        ("8634-8", 390, "ms"),
        ("9279-1", 16, "/min"),
    }
    good, refused = (one for one in observations if one.component and one.device)
    assert "estimate" in good.code.text
    assert "tremor" in refused.component[0].dataAbsentReason.text


def test_a_residents_whole_export_holds_their_data_and_nobody_elses(either):
    doctor = either.client("doctor")
    resident, _ = live_a_little(either, doctor)
    live_a_little(either, doctor, "Jan Nowak")
    archive = zipfile.ZipFile(
        io.BytesIO(doctor.get(f"/api/residents/{resident}/export.zip").content)
    )
    files = {name: list(map(json.loads, archive.open(name))) for name in archive.namelist()}
    assert [row["name"] for row in files["residents.jsonl"]] == ["Zofia Wójcik"]
    assert [row["sys_estimate"] for row in files["measurements.jsonl"]] == [128, None]
    for table in ("vitals", "ecgs", "pieces", "alerts", "calibration_points", "wearings"):
        assert [row["resident_id"] for row in files[f"{table}.jsonl"]] == [resident]


def test_erasing_leaves_nothing_of_one_resident_and_all_of_the_other(either, time):
    admin = either.client("administrator")
    live_a_little(either, admin, "Jan Nowak")
    personal = [table for table in metadata.sorted_tables if "resident_id" in table.c]
    before = [either.rows(table) for table in personal]
    resident, band = live_a_little(either, admin)
    late = band.seal("reading", hr_x10=999)
    time.now += 10
    assert admin.post(f"/residents/{resident}/erase", data={"name": "Zofia"}).status_code == 400
    assert (
        admin.post(f"/residents/{resident}/erase", data={"name": "Zofia Wójcik"}).status_code == 303
    )

    for _, reply in either.take(late):
        band.hear(reply)
    assert (band.settings["wearer"], band.settings["points"]) == (None, [])
    assert either.count(vitals) == 1
    assert [[row for row in either.rows(t) if row.resident_id] for t in personal] == before
    files = Path(either.database.name).parent.iterdir() if either.database.is_sqlite else ()
    assert not any(b"Zofia" in file.read_bytes() for file in files)


def test_erasing_leaves_no_name_in_any_note_or_history(either, time):
    admin = either.client("administrator")
    resident, band = live_a_little(either, admin)
    api, note = f"/api/residents/{resident}", {"note": "Zofia said so"}
    for answer in (
        admin.post("/api/wards", json={"name": "Oak", "resident_ids": [resident]}),
        admin.post(f"{api}/holds", json={"what": "skin", "minutes": 60} | note),
        admin.post(f"{api}/observations", json={"hr": 150} | note),
        admin.post("/handover/notes", data={"resident_id": resident, "text": "Zofia slept"}),
        admin.post("/api/alerts/1/close", json=note),
        admin.put(api, json={"name": "Zofia Nowak"}),
        admin.put(f"{api}/band", json={"device_id": either.device().id}),
    ):
        assert not answer.is_error
    time.now += 60
    either.sync(band)
    either.deliver(band, "alert", kind="help", state="raised")
    swapped_out = admin.get("/api/alerts").json()["items"][0]
    assert swapped_out["last_wearer_id"] == resident
    admin.post(f"/api/alerts/{swapped_out['id']}/close", json=note)
    assert admin.delete(api).status_code == 204
    assert [t.name for t in metadata.sorted_tables if "Zofia" in str(either.rows(t))] == []


def test_a_backup_moves_everything_to_postgresql_and_back(rig, postgres_rig, tmp_path):
    _, band = live_a_little(rig, rig.client())
    original, there, back = contents(rig), tmp_path / "there.zip", tmp_path / "back.zip"
    backups.back_up(rig.database, there)
    assert there.stat().st_mode & 0o777 == 0o600
    backups.restore(postgres_rig.database, there, replace=False)
    assert contents(postgres_rig) == original

    backups.back_up(postgres_rig.database, back)
    rig.resident("Came later")
    with pytest.raises(UserError, match="--replace"):
        backups.restore(rig.database, back, replace=False)
    backups.restore(rig.database, back, replace=True)
    assert contents(rig) == original
    postgres_rig.deliver(band, "reading", hr_x10=600)  # its key works, and IDs carry on
    assert [row.id for row in postgres_rig.rows(vitals)] == [1, 2]


@pytest.mark.parametrize("first_release", [False, True])
def test_a_restored_centre_gives_nobody_an_erased_residents_number(
    rig, postgres_rig, tmp_path, monkeypatch, first_release
):
    rig.resident("Stays")
    rig.client("administrator").delete(f"/api/residents/{rig.resident('Erased')}")
    for number, (source, target) in enumerate([(rig, postgres_rig), (postgres_rig, rig)]):
        with monkeypatch.context() as patch:
            if first_release:
                patch.setattr(backups, "_last_ids", lambda db: {})
            backups.back_up(source.database, tmp_path / f"{number}.zip")
        backups.restore(target.database, tmp_path / f"{number}.zip", replace=True)
    assert [centre.resident("New") for centre in (rig, postgres_rig)] == [3, 3]


def test_a_patient_keeps_their_id_when_their_name_is_corrected(rig):
    doctor, path = rig.client("doctor"), f"/api/residents/{rig.resident('Zofa', reference='7')}"
    before = doctor.get(f"{path}/export.fhir.json").json()["entry"][0]["resource"]
    doctor.put(path, json={"name": "Zofia", "born": "1941-03-25"})
    after = doctor.get(f"{path}/export.fhir.json").json()["entry"][0]["resource"]
    assert (after["id"], after["identifier"]) == (before["id"], before["identifier"])
    assert after["name"] != before["name"] and after["identifier"][0]["system"].startswith("urn:")


def test_the_audit_log_has_old_and_new_values_but_no_secrets_and_none_of_the_erased(either):
    admin, path = either.client("administrator"), f"/api/residents/{either.resident(room='1')}"
    admin.put("/api/home", json={"name": "Oaks", "webhook": "https://hooks.example/token"})
    admin.put(path, json={"room": "2"})
    admin.put(f"{path}/limits", json={"hr_high": None})

    def changes():
        return [entry["changes"] for entry in admin.get("/api/audit").json()["items"]]

    home = {"name": {"old": "Care home", "new": "Oaks"}, "webhook": {"old": "", "new": "(secret)"}}
    theirs = [{"hr_high": {"old": 130, "new": None}}, {"room": {"old": "1", "new": "2"}}]
    assert changes()[:3] == [*theirs, home]
    assert "room: 1 → 2" in admin.get("/admin/audit").text
    admin.delete(path)
    assert changes()[:4] == [None, None, None, home]


@pytest.mark.parametrize("damage", ["cut", "rows missing", "table missing"])
def test_a_damaged_backup_changes_nothing(either, tmp_path, damage):
    live_a_little(either, either.client())
    original, good, bad = contents(either), tmp_path / "good.zip", tmp_path / "bad.zip"
    backups.back_up(either.database, good)
    with zipfile.ZipFile(good) as source, zipfile.ZipFile(bad, "w") as copy:
        for name in source.namelist():
            if name != "vitals.jsonl" or damage == "rows missing":
                copy.writestr(name, b"" if name == "vitals.jsonl" else source.read(name))
    if damage == "cut":
        bad.write_bytes(good.read_bytes()[:-100])
    with pytest.raises(UserError, match="nothing was changed"):
        backups.restore(either.database, bad, replace=True)
    assert contents(either) == original


def test_a_backup_and_a_restore_overwrite_nothing_foreign(rig, tmp_path):
    with closing(Database(sqlite_url(tmp_path))) as other:
        with other.write() as db:
            db.exec_driver_sql("CREATE TABLE recipes (name)")
        with pytest.raises(UserError, match="is not a backup"):
            backups.back_up(rig.database, tmp_path / "centre.db")
        backups.back_up(rig.database, tmp_path / "backup.zip")
        with pytest.raises(UserError, match="belongs to something else"):
            backups.restore(other, tmp_path / "backup.zip", replace=True)
