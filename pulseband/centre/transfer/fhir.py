"""A resident's readings as a FHIR R4 bundle of Observations with LOINC codes."""

import json
import uuid
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from sqlalchemy import Row

from pulseband.centre.common import clock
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
    "rr_ms": ("8637-1", "R-R interval", "ms", "procedure"),
    "pr_ms": ("8625-6", "P-R Interval", "ms", "procedure"),
    "qrs_ms": ("8633-0", "QRS duration", "ms", "procedure"),
    "qt_ms": ("8634-8", "Q-T interval", "ms", "procedure"),
    "qtc_ms": ("8636-3", "Q-T interval corrected", "ms", "procedure"),
}
_PRESSURES = {
    "sys": ("8480-6", "Systolic blood pressure"),
    "dia": ("8462-4", "Diastolic blood pressure"),
}


def bundle(resident: Row[Any], readings: Iterable[Reading]) -> Iterator[str]:
    """The JSON text, in chunks. A reading's Observation has the same ID in every export."""
    patient = _patient(resident)
    subject = {"reference": f"urn:uuid:{patient['id']}"}
    head = {"resourceType": "Bundle", "type": "collection", "timestamp": clock.iso(clock.now())}
    yield f'{json.dumps(head)[:-1]}, "entry": [{_entry(patient)}'
    entries = (
        _entry(observation | {"subject": subject})
        for reading in readings
        for observation in _observations(reading)
    )
    while chunk := list(islice(entries, _ENTRIES_A_CHUNK)):
        yield "".join(f",\n{entry}" for entry in chunk)
    yield "]}\n"


def _entry(resource: Resource) -> str:
    return json.dumps({"fullUrl": f"urn:uuid:{resource['id']}", "resource": resource})


def _patient(resident: Row[Any]) -> Resource:
    patient = {
        "resourceType": "Patient",
        "id": str(uuid.uuid5(_NAMESPACE, f"{resident.id} {resident.name} {resident.born}")),
        "name": [{"text": resident.name}],
    }
    if resident.born:
        patient["birthDate"] = resident.born.isoformat()
    if resident.reference:
        patient["identifier"] = [{"value": resident.reference}]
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
    danger = DANGERS.get(reading.get("danger") or "")
    if reading["kind"] == "ecg" and (rhythm := danger or RHYTHMS.get(reading["rhythm"])):
        value = {"valueCodeableConcept": {"text": f"{rhythm} (automatic, not a diagnosis)"}}
        yield _observation(reading, _loinc("8884-9", "Heart rate rhythm"), "procedure") | value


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
    name = "Blood pressure panel with all children optional"
    panel = _loinc("85354-9", name, "Blood pressure (estimate)")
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
    origin = f"{reading['device_id']} {reading['message_id']} {code['coding'][0]['code']}"
    observation = {
        "resourceType": "Observation",
        "id": str(uuid.uuid5(_NAMESPACE, origin)),
        "status": "final",
        "category": [{"coding": [{"system": f"{_HL7}/observation-category", "code": category}]}],
        "code": code,
        "effectiveDateTime": clock.iso(reading["taken_at"]),
        "device": {"display": f"Pulseband {reading['device_id']}"},
    }
    if reading["time_estimated"]:
        _note(observation, "The time is estimated: the band had lost its clock.")
    return observation


def _loinc(code: str, name: str, text: str = "") -> Resource:
    coding = {"system": "http://loinc.org", "code": code, "display": name}
    return {"coding": [coding], "text": text or name}


def _quantity(value: float, unit: str) -> Resource:
    return {"value": value, "unit": unit, "system": "http://unitsofmeasure.org", "code": unit}
