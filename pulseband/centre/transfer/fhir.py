"""A resident's readings as a FHIR R4 bundle of Observations with LOINC codes."""

import json
import uuid
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from sqlalchemy import Row

from pulseband.centre.common import clock
from pulseband.centre.readings._news2 import CONSCIOUSNESS
from pulseband.centre.readings._remarks import CHANGES, DANGERS
from pulseband.centre.readings.signs import RHYTHMS
from pulseband.centre.transfer.exports import Reading

Resource = dict[str, Any]

_NAMESPACE = uuid.UUID("0c1f6f0e-5b0b-4f0c-9a57-6d1c7a3f2e41")  # any; it keeps IDs the same
_HL7 = "http://terminology.hl7.org/CodeSystem"
_ESTIMATE = "Estimate from pulse transit time, calibrated with a cuff. Not a cuff reading."
_ENTRIES_A_CHUNK = 500
# HL7 defines this extension as a standard deviation. Of a normal error, 90 % lies within 1.645.
_UNCERTAINTY = "http://hl7.org/fhir/StructureDefinition/iso21090-uncertainty"
_DEVIATIONS_IN_A_MARGIN = 1.645
_INTERPRETATIONS = {
    "rise": ("U", "Significant change up"),
    "fall": ("D", "Significant change down"),
    "unknown": ("A", "Abnormal"),
}

# column: (LOINC code, its name, UCUM unit, category)
_QUANTITIES = {
    "hr": ("8867-4", "Heart rate", "/min", "vital-signs"),
    "breaths_per_min": ("9279-1", "Respiratory rate", "/min", "vital-signs"),
    "skin_c": ("61008-9", "Body surface temperature", "Cel", "vital-signs"),
    "temperature_c": ("8310-5", "Body temperature", "Cel", "vital-signs"),
    "spo2": ("2708-6", "Oxygen saturation in Arterial blood", "%", "vital-signs"),
    "rr_ms": ("8637-1", "R-R interval by EKG", "ms", "procedure"),
    "pr_ms": ("8625-6", "P-R Interval", "ms", "procedure"),
    "qrs_ms": ("8633-0", "QRS duration", "ms", "procedure"),
    "qt_ms": ("8634-8", "Q-T interval", "ms", "procedure"),
    "qtc_ms": ("8636-3", "Q-T interval corrected", "ms", "procedure"),
}
_PANEL = "85354-9", "Blood pressure panel with all children optional"
_NEWS2 = {"system": "http://snomed.info/sct", "code": "1104051000000101"}
_PRESSURES = {
    "sys": ("8480-6", "Systolic blood pressure"),
    "dia": ("8462-4", "Diastolic blood pressure"),
}


def bundle(resident: Row[Any], readings: Iterable[Reading], system: str = "") -> Iterator[str]:
    """The JSON text, in chunks. A reading's Observation has the same ID in every export.

    `system` is the URI of the home's own references.
    """
    patient = _patient(resident, system)
    subject = {"reference": f"urn:uuid:{patient['id']}"}
    head = {"resourceType": "Bundle", "type": "collection", "timestamp": clock.iso(clock.now())}
    yield f'{json.dumps(head)[:-1]}, "entry": [{_entry(patient)}'
    entries = (
        _entry(observation | {"subject": subject})
        for reading in readings
        for observation in _observations(reading | {"patient": patient["id"]})
    )
    while chunk := list(islice(entries, _ENTRIES_A_CHUNK)):
        yield "".join(f",\n{entry}" for entry in chunk)
    yield "]}\n"


def _entry(resource: Resource) -> str:
    return json.dumps({"fullUrl": f"urn:uuid:{resource['id']}", "resource": resource})


def _patient(resident: Row[Any], system: str) -> Resource:
    patient = {
        "resourceType": "Patient",
        "id": resident.fhir_id,
        "name": [{"text": resident.name}],
    }
    if resident.born:
        patient["birthDate"] = resident.born.isoformat()
    if resident.reference:
        patient["identifier"] = [
            {"value": resident.reference} | ({"system": system} if system else {})
        ]
    return patient


def _observations(reading: Reading) -> Iterator[Resource]:
    if reading.get("worn") is False:
        return
    for column, (code, name, unit, category) in _QUANTITIES.items():
        if reading.get(column) is not None:
            value = {"valueQuantity": _quantity(reading[column], unit)}
            observation = _observation(reading, _loinc(code, name), category) | value
            if column == "hr" and reading.get("irregular"):
                _note(observation, "The pulse was irregular.")
            yield observation
    if reading["kind"] == "pressure":
        yield _pressure(reading)
    if reading["kind"] == "observations":
        yield from _by_staff(reading)
    danger = DANGERS.get(reading.get("danger") or "")
    if reading["kind"] == "ecg" and (rhythm := danger or RHYTHMS.get(reading["rhythm"])):
        value = {"valueCodeableConcept": {"text": f"{rhythm} (automatic, not a diagnosis)"}}
        yield _observation(reading, _loinc("8884-9", "Heart rate rhythm"), "procedure") | value


def _by_staff(reading: Reading) -> Iterator[Resource]:
    """What a set of observations has besides plain quantities."""
    if reading["cuff_sys"]:
        components = [
            {"code": _loinc(code, name), "valueQuantity": _quantity(value, "mm[Hg]")}
            for column, (code, name) in _PRESSURES.items()
            if (value := reading[f"cuff_{column}"])
        ]
        panel = _observation(reading, _loinc(*_PANEL, "Blood pressure (cuff)"), "vital-signs")
        yield panel | {"method": {"text": "Cuff"}, "component": components}
    if level := reading["consciousness"]:
        value = {"valueCodeableConcept": {"text": CONSCIOUSNESS[level]}}
        yield _observation(reading, _loinc("67775-7", "Level of responsiveness"), "exam") | value
    if reading.get("news2_missing") == "":  # another system would take a partial score for a whole
        score = _observation(reading, {"coding": [_NEWS2], "text": "NEWS2"}, "survey")
        breathing = "oxygen" if reading["on_oxygen"] else "air"
        _note(score, f"On {breathing}. Saturation scored on scale {reading['spo2_scale']}.")
        yield score | {"valueQuantity": _quantity(reading["news2"], "{score}")}


def _pressure(reading: Reading) -> Resource:
    """A refused reading is exported too, with its reason in place of its values."""
    components = []
    for column, (code, name) in _PRESSURES.items():
        component: Resource = {"code": _loinc(code, name, f"{name} (estimate)")}
        if reading[column] is None:
            absent = {"system": f"{_HL7}/data-absent-reason", "code": "error"}
            component["dataAbsentReason"] = {
                "coding": [absent],
                "text": reading["refused"] or "none",
            }
        else:
            component["valueQuantity"] = _quantity(reading[column], "mm[Hg]")
        if column == "sys" and (margin := reading.get("sys_margin")):
            deviation = round(margin / _DEVIATIONS_IN_A_MARGIN, 1)
            uncertainty = {"url": _UNCERTAINTY, "valueDecimal": deviation}
            component["valueQuantity"]["extension"] = [uncertainty]
        components.append(component)
    panel = _loinc(*_PANEL, "Blood pressure (estimate)")
    method = {"method": {"text": _ESTIMATE}, "component": components}
    observation = _observation(reading, panel, "vital-signs") | method
    if margin := reading.get("sys_margin"):
        _note(
            observation, f"Systolic margin: ±{margin:g} mmHg holds the truth about 9 times in 10."
        )
    if change := reading.get("change"):
        _note(observation, f"{CHANGES[change]}, since the last cuff reading.")
        code, name = _INTERPRETATIONS[change]
        system = f"{_HL7}/v3-ObservationInterpretation"
        coding = {"system": system, "code": code, "display": name}
        observation["interpretation"] = [{"coding": [coding], "text": CHANGES[change]}]
    if danger := reading.get("danger"):
        _note(observation, f"{DANGERS[danger]} (automatic, not a diagnosis).")
    return observation


def _note(observation: Resource, text: str) -> None:
    observation.setdefault("note", []).append({"text": text})


def _observation(reading: Reading, code: Resource, category: str) -> Resource:
    by_staff = reading["kind"] == "observations"
    keys = ("patient", "id") if by_staff else ("device_id", "message_id")
    origin = f"{reading[keys[0]]} {reading[keys[1]]} {code['coding'][0]['code']}"
    observation: Resource = {
        "resourceType": "Observation",
        "id": str(uuid.uuid5(_NAMESPACE, origin)),
        "status": "entered-in-error" if reading.get("struck_by") else "final",
        "category": [{"coding": [{"system": f"{_HL7}/observation-category", "code": category}]}],
        "code": code,
        "effectiveDateTime": clock.iso(reading["taken_at"]),
    }
    if by_staff:
        observation["performer"] = [{"display": reading["by"]}]
    else:
        observation["device"] = {"display": f"Pulseband {reading['device_id']}"}
    if reading.get("note"):
        _note(observation, reading["note"])
    if reading.get("time_estimated"):
        _note(observation, "The time is estimated: the band had lost its clock.")
    return observation


def _loinc(code: str, name: str, text: str = "") -> Resource:
    coding = {"system": "http://loinc.org", "code": code, "display": name}
    return {"coding": [coding], "text": text or name}


def _quantity(value: float, unit: str) -> Resource:
    return {"value": value, "unit": unit, "system": "http://unitsofmeasure.org", "code": unit}
