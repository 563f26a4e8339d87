import csv
import io

import pytest
from fhir.resources.R4B.bundle import Bundle

from benchmarks.rigs.centre.rig import text_of
from pulseband.centre.alerts.models import Urgency
from pulseband.centre.alerts.tables import alerts
from pulseband.centre.readings import _news2
from pulseband.centre.readings.tables import observations
from pulseband.centre.residents.models import Limits

WELL = {"breaths_per_min": 16, "spo2": 97, "spo2_scale": 1, "on_oxygen": False, "sys": 125}
WELL |= {"dia": 75, "hr": 70, "consciousness": "alert", "temperature_c": 36.8}


def edges(text):
    return [tuple(map(float, pair.split(":"))) for pair in text.split()]


# Both ends of every box of the Royal College of Physicians' Chart 1, as value:points.
@pytest.mark.parametrize(
    ("item", "given", "chart"),
    [
        ("breaths_per_min", {}, "0:3 8:3 9:1 11:1 12:0 20:0 21:2 24:2 25:3"),
        ("spo2", {}, "91:3 92:2 93:2 94:1 95:1 96:0 100:0"),
        ("spo2", {"spo2_scale": 2}, "83:3 84:2 85:2 86:1 87:1 88:0 92:0 93:0 100:0"),
        (
            "spo2",
            {"spo2_scale": 2, "on_oxygen": True},
            "83:3 84:2 85:2 86:1 87:1 88:0 92:0 93:1 94:1 95:2 96:2 97:3",
        ),
        ("on_oxygen", {}, "0:0 1:2"),
        ("sys", {}, "90:3 91:2 100:2 101:1 110:1 111:0 219:0 220:3"),
        ("hr", {}, "40:3 41:1 50:1 51:0 90:0 91:1 110:1 111:2 130:2 131:3"),
        ("temperature_c", {}, "35:3 35.1:1 36:1 36.1:0 38:0 38.1:1 39:1 39.1:2"),
    ],
)
def test_the_points_are_those_of_the_chart(item, given, chart):
    for value, points in edges(chart):
        assert _news2.score(WELL | given | {item: value}).points[item] == points, value


@pytest.mark.parametrize(
    ("values", "total", "risk", "urgency"),
    [
        (WELL, 0, "low", None),
        (WELL | {"hr": 115, "temperature_c": 39.2}, 4, "low", None),
        (WELL | {"consciousness": "confusion"}, 3, "low-medium", Urgency.URGENT),
        (WELL | {"hr": 115, "temperature_c": 39.2, "spo2": 95}, 5, "medium", Urgency.URGENT),
        (WELL | {"hr": 115, "on_oxygen": True, "spo2": 90}, 7, "high", Urgency.EMERGENCY),
        ({"hr": 70, "temperature_c": 37}, 0, None, None),
        ({"breaths_per_min": 0, "hr": 0, "consciousness": "unresponsive"}, 9, "high", 3),
    ],
)
def test_a_set_is_scored_and_alerts_by_its_risk(rig, values, total, risk, urgency):
    nurse, resident = rig.client(), rig.resident()
    score = nurse.post(f"/api/residents/{resident}/observations", json=values).json()["news2"]
    assert (score["total"], score["risk"]) == (total, risk)
    assert [alert.urgency for alert in rig.rows(alerts)] == ([urgency] if urgency else [])
    shown = f"NEWS2 {total}" if len(values) > 3 else f"NEWS2 at least {total}"
    assert shown in text_of(nurse.get(f"/residents/{resident}/observations"))
    assert (shown in text_of(nurse.get("/"))) == bool(total)


def test_only_a_whole_set_lowers_the_score_on_the_ward(rig):
    nurse, api, shown = rig.client(), f"/api/residents/{rig.resident()}/observations", []
    for values in (WELL | {"spo2": 90}, {"temperature_c": 37}, WELL):
        nurse.post(api, json=values)
        shown.append(nurse.get("/api/ward").json()[0]["news2"]["total"])
    assert shown == [3, 3, 0]


def test_a_typed_cuff_reading_is_a_vital_sign_everywhere_until_it_is_removed(either, time):
    doctor, (resident, band) = either.client("doctor"), either.wearer()
    api = f"/api/residents/{resident}"
    either.touch(band)
    point = doctor.post(f"{api}/calibration", json={"sys": 200, "dia": 115}).json()["id"]

    def exported():
        text = doctor.get(f"{api}/export.csv").content.decode("utf-8-sig")
        rows = [(r["cuff_sys"], r["cuff_dia"]) for r in csv.DictReader(io.StringIO(text))]
        _, *entries = Bundle.model_validate_json(doctor.get(f"{api}/export.fhir.json").text).entry
        (cuff,) = (entry.resource for entry in entries if entry.resource.performer)
        return ("200", "115") in rows, cuff.status

    assert "High blood pressure (cuff)" in (ward := text_of(doctor.get("/")))
    assert "BP cuff 200/115 high" in ward
    assert "Systolic (cuff) mmHg 200" in text_of(doctor.get(f"/residents/{resident}/report"))
    assert exported() == (True, "final")

    assert doctor.delete(f"{api}/observations/1").status_code == 409
    doctor.delete(f"{api}/calibration/{point}")
    assert "200/115" not in text_of(doctor.get("/"))
    assert "cuff_sys" not in doctor.get(f"{api}/trends").json()
    assert exported() == (False, "entered-in-error")
    assert "Struck out by doctor" in text_of(doctor.get(f"/residents/{resident}/observations"))


def test_a_reading_taken_again_joins_its_alert_and_striking_one_leaves_it_open(rig):
    nurse, resident = rig.client(), rig.resident(limits=Limits(sys_low=80))
    page = f"/residents/{resident}/observations"
    for sys, dia in ((85, 55), (190, 90), (195, 95)):
        form = dict.fromkeys(WELL, "") | {"sys": sys, "dia": dia, "spo2_scale": 1, "taken_at": ""}
        assert nurse.post(page, data=form).status_code == 303
    assert nurse.post(f"{page}/2/strike-out").status_code == 303
    (alert,) = rig.rows(alerts)
    assert (alert.detail, alert.repeats, alert.closed_at) == ("195/95 mmHg", 1, None)


@pytest.mark.parametrize(
    "values",
    [{}, {"dia": 80}, {"sys": 80, "dia": 120}, {"temperature_c": 98.6}, {"spo2": 101}]
    + [{"hr": 70, "taken_at": at} for at in ("2025-06-13", "2025-06-17", "soon")],
)
def test_a_slip_is_refused(rig, time, values):
    answer = rig.client().post(f"/api/residents/{rig.resident()}/observations", json=values)
    assert answer.status_code in (400, 422) and not rig.count(observations)


def test_only_a_whole_score_goes_to_fhir(rig):
    doctor, api = rig.client("doctor"), f"/api/residents/{rig.resident()}"
    for values in (WELL | {"spo2": 94}, {"hr": 120}):
        doctor.post(f"{api}/observations", json=values)
    _, *entries = Bundle.model_validate_json(doctor.get(f"{api}/export.fhir.json").text).entry
    found = [entry.resource for entry in entries if entry.resource.valueQuantity]
    assert sorted((one.code.coding[0].code, float(one.valueQuantity.value)) for one in found) == [
        ("1104051000000101", 1),
        ("2708-6", 94),
        ("8310-5", 36.8),
        ("8867-4", 70),
        ("8867-4", 120),
        ("9279-1", 16),
    ]


def test_the_bands_breathing_rate_asks_for_a_count_beyond_the_residents_limits(either, time):
    _, usual = either.wearer()
    _, breathless = either.wearer("Jan", limits=Limits(breaths_per_min_high=30))
    for band, rate_x10 in ((usual, 244), (usual, 90), (breathless, 280), (usual, None)):
        either.deliver(band, "ecg", rhythm="regular", breaths_per_min_x10=rate_x10)
    either.deliver(usual, "ecg", breaths_per_min_x10=300, time=time.now - 86400)
    assert not either.rows(alerts)
    for rate_x10 in (270, 280, 70):
        either.deliver(usual, "ecg", rhythm="regular", breaths_per_min_x10=rate_x10)
    assert [(alert.title, alert.detail[:8]) for alert in either.rows(alerts)] == [
        ("High breathing rate (estimate)", "About 28"),
        ("Low breathing rate (estimate)", "About 7 "),
    ]


def test_both_pressures_limits_are_drawn(rig):
    resident, band = rig.wearer()
    rig.touch(band)
    assert rig.client().get(f"/residents/{resident}").text.count('class="limit second"') == 2
