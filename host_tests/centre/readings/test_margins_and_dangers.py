import csv
import io

import pytest
from fhir.resources.R4B.bundle import Bundle
from sqlalchemy import select

from benchmarks.rigs.centre.rig import text_of
from dsp import refusals
from pulseband.centre.readings._remarks import with_remarks
from pulseband.centre.readings.tables import latest, measurements

FALLEN = {"refusal": refusals.OUTSIDE_CALIBRATION, "change": "fall"}
FIBRILLATING = {"refusal": refusals.ECG_NOISY, "danger": "vf"}


def test_margin_change_and_danger_reach_the_pages_and_the_api(either):
    resident, band = either.wearer()
    either.touch(band, sys_margin_x10=112)
    either.touch(band, sys_margin_x10=300, **FALLEN)
    either.touch(band, **FIBRILLATING)
    nurse, base = either.client(), f"/residents/{resident}/measurements"
    listed = text_of(nurse.get(base))
    assert "128/76 mmHg systolic ±12" in listed
    for number, words in enumerate(["±12", "Probably fallen", "ventricular fibrillation"], 1):
        assert words in listed
        assert words in text_of(nurse.get(f"{base}/{number}"))
    items = nurse.get(f"/api{base}").json()["items"]
    assert [(item["sys_margin"], item["change"], item["danger"]) for item in items] == [
        (11.2, None, None),
        (None, "fall", None),
        (None, None, "vf"),
    ]


def test_a_change_from_somebody_elses_calibration_is_dropped(rig):
    resident, band = rig.wearer()
    rig.touch(band, revision=band.settings["revision"] - 1, **FALLEN)
    (item,) = rig.client().get(f"/api/residents/{resident}/measurements").json()["items"]
    assert item["change"] is None


def test_they_reach_both_exports(rig):
    resident, band = rig.wearer()
    rig.deliver(band, "reading", hr_x10=880, worn=True, irregular=True)
    rig.touch(band, sys_margin_x10=165)
    rig.touch(band, **FALLEN)
    rig.touch(band, touch=7, **FIBRILLATING)
    rig.deliver(band, "ecg", touch=7, rhythm="unreadable", danger="vf")
    doctor, base = rig.client("doctor"), f"/api/residents/{resident}/export"
    rows = list(csv.DictReader(io.StringIO(doctor.get(f"{base}.csv").text)))
    for name, value in {"irregular": "True", "sys_margin": "16.5", "change": "fall"}.items():
        assert [row[name] for row in rows if row[name]] == [value]
    assert {row["kind"] for row in rows if row["danger"] == "vf"} == {"pressure", "ecg"}

    bundle = Bundle.model_validate_json(doctor.get(f"{base}.fhir.json").text)
    observations = [entry.resource for entry in bundle.entry[1:]]
    good, fallen, fibrillating = (one for one in observations if one.component)
    assert observations[0].note[0].text == "The pulse was irregular."
    assert "±16.5 mmHg" in good.note[0].text
    assert good.component[0].valueQuantity.extension[0].valueDecimal == 10
    assert fallen.interpretation[0].coding[0].code == "D"
    assert "ventricular fibrillation" in fibrillating.note[0].text
    assert "ventricular fibrillation" in observations[-1].valueCodeableConcept.text


def test_a_remark_stays_with_its_own_reading(rig, time):
    _, band = rig.wearer()

    def remarks():
        with rig.database.read() as db:
            rows = db.execute(select(latest.c.sign, latest.c.value, latest.c.taken_at)).all()
        return {sign: (margin, irregular) for sign, _, _, margin, irregular in with_remarks(rows)}

    rig.touch(band, sys_margin_x10=90)
    time.now += 60
    rig.deliver(band, "reading", hr_x10=880, worn=True, irregular=True)
    assert remarks() == {"sys": (9, False), "dia": (None, False), "hr": (None, True)}
    time.now += 60
    rig.touch(band)
    assert set(remarks().values()) == {(None, False)}


def test_a_strip_is_drawn_without_a_measurement_and_only_for_its_resident(rig):
    resident, band = rig.wearer()
    nurse, path = rig.client(), f"touches/{band.id}/7/ecg.svg"
    assert nurse.get(f"/residents/{resident}/{path}").status_code == 404
    wave = {"touch": 7, "channel": "ecg", "rate_hz": 250, "total": 400}
    rig.deliver(band, "waveform", first=0, samples=[500, -500] * 100, **wave)
    assert "25 mm/s" in nurse.get(f"/residents/{resident}/{path}").text
    assert nurse.get(f"/residents/{rig.resident('Jan Nowak')}/{path}").status_code == 404
    assert rig.client("technician").get(f"/residents/{resident}/{path}").status_code == 403


@pytest.mark.parametrize(("touch", "still_open"), [(2, 0), (1, 1)])
def test_a_cuff_reading_answers_a_change_unless_its_touch_is_older(either, time, touch, still_open):
    resident, band = either.wearer()
    either.touch(band)
    time.now += 300
    either.deliver(band, "alert", kind="pressure_changed", state="raised", detail="fall")
    either.touch(band, **FALLEN)
    nurse, cuff = either.client(), {"sys": 92, "dia": 55, "measurement_id": touch}
    assert nurse.post(f"/api/residents/{resident}/calibration", json=cuff).status_code == 201
    page = text_of(nurse.get("/alerts"))
    assert ("The cuff read 92/55 mmHg." in page) != still_open
    (entry,) = nurse.get("/api/ward").json()
    assert len(entry["alerts"]) == still_open


def test_a_cuff_reading_does_not_answer_a_later_change_that_joined_the_alert(rig, time):
    resident, band = rig.wearer()
    for _ in range(2):
        rig.deliver(band, "alert", kind="pressure_changed", state="raised", detail="fall")
        rig.touch(band, **FALLEN)
        time.now += 300
    nurse, cuff = rig.client(), {"sys": 112, "dia": 65, "measurement_id": 1}
    assert nurse.post(f"/api/residents/{resident}/calibration", json=cuff).status_code == 201
    assert nurse.get("/api/alerts/1").json()["stage"] == "waiting"


def test_a_points_shoulder_reaches_the_band_beside_points_without_one(either, time):
    resident, band = either.wearer()
    nurse = either.client()
    for shoulder in [None] + [1750] * 11:
        time.now += 60
        either.touch(band, shoulder=shoulder)
        nurse.post(f"/api/residents/{resident}/calibration", json={"sys": 130, "dia": 80})
    either.sync(band)
    assert band.settings["shoulders"] == [None] + [1750] * 11


def test_a_danger_or_change_from_later_firmware_is_still_shown(rig):
    resident, band = rig.wearer()
    rig.touch(band, **FALLEN)
    with rig.database.write() as db:
        db.execute(measurements.update().values(change="unknown", danger="unknown"))
    doctor, base = rig.client("doctor"), f"/residents/{resident}"
    assert "Suspected dangerous rhythm" in text_of(doctor.get(f"{base}/measurements/1"))
    for path in ("measurements", "export.fhir.json"):
        assert doctor.get(f"/api{base}/{path}").status_code == 200
