"""Stores the alerts that bands send, and what follows: a fall's outcome, a return to normal."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection, Row

from pulseband.centre.alerts import _holds, _life, _repeats
from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts.models import AlertKind, Urgency
from pulseband.centre.alerts.tables import alerts as table
from pulseband.centre.common import clock
from pulseband.centre.intake.arrivals import Arrival

KINDS = {
    kind.name: kind
    for kind in (
        AlertKind("help", "Call for help", Urgency.EMERGENCY),
        AlertKind("fall", "Suspected fall", Urgency.URGENT),
        AlertKind("convulsion", "Suspected convulsion", Urgency.EMERGENCY),
        AlertKind("no_heartbeat", "Pacemaker spikes with no heartbeat seen", Urgency.EMERGENCY),
        AlertKind("no_pulse", "Pulse lost", Urgency.EMERGENCY),
        AlertKind("dangerous_rhythm", "Suspected dangerous heart rhythm", Urgency.EMERGENCY),
        AlertKind("cuff_not_venting", "Cuff still tight: take it off", Urgency.EMERGENCY),
        AlertKind("pressure_changed", "Blood pressure has probably changed", Urgency.URGENT),
        AlertKind("pulse_unreadable", "The band cannot find a pulse", Urgency.NOTICE),
        AlertKind("irregular_pulse", "Irregular pulse", Urgency.NOTICE),
        AlertKind("irregular_rhythm", "Suspected atrial fibrillation", Urgency.NOTICE),
        AlertKind("hr_low", "Low pulse", Urgency.URGENT),
        AlertKind("hr_high", "High pulse", Urgency.URGENT),
        AlertKind("sys_low", "Low systolic pressure (estimate)", Urgency.URGENT),
        AlertKind("sys_high", "High systolic pressure (estimate)", Urgency.URGENT),
        AlertKind("dia_low", "Low diastolic pressure (estimate)", Urgency.URGENT),
        AlertKind("dia_high", "High diastolic pressure (estimate)", Urgency.URGENT),
        AlertKind("skin_low", "Low skin temperature", Urgency.NOTICE),
        AlertKind("skin_high", "High skin temperature", Urgency.NOTICE),
        AlertKind("outdoors", "Probably outdoors", Urgency.NOTICE),
        AlertKind("bathroom", "Probably in the bathroom", Urgency.INFO),
        AlertKind("band_off", "Band taken off", Urgency.NOTICE, technical=True),
        AlertKind("band_on", "Band put on", Urgency.INFO, technical=True),
        AlertKind("battery_low", "Battery low", Urgency.NOTICE, technical=True),
        AlertKind("sensor_failed", "Sensor failed", Urgency.NOTICE, technical=True),
        AlertKind("storage_failed", "Band's storage failed", Urgency.NOTICE, technical=True),
        AlertKind("safe_mode", "Band in safe mode", Urgency.URGENT, technical=True),
    )
}
_UNKNOWN = AlertKind("unknown", "Alert from newer firmware: check the resident", Urgency.URGENT)

# Each outcome overrules those before it, in whichever order they arrive.
OUTCOMES = {
    "confirmed": "Not cancelled by the wearer",
    "lying_still": "Lying still since the fall",
    "cancelled": "Cancelled by the wearer",
}

# An alert's value, by the first word of its kind: (divisor, text)
_VALUES = {
    "hr": (10, "{:.0f} a minute"),
    "sys": (10, "{:.0f} mmHg: check with a cuff"),
    "dia": (10, "{:.0f} mmHg: check with a cuff"),
    "skin": (100, "{:.1f} °C"),
    "battery": (1, "{:.0f} %"),
}
_CAUSES = {"room": "; the air changed the same way", "wearer": "; the air does not explain it"}

# What is known and what to do, by an alert's kind and the band's own word for its detail.
_GO_NOW = "Go now, and check breathing and pulse"
_BY_CUFF = "perhaps by 20 mmHg or more: check with a cuff"
_ADVICE = {
    ("no_pulse", None): f"The band is on the wrist, and no longer finds a pulse. {_GO_NOW}",
    ("pulse_unreadable", None): (
        "The pulse is not being watched. Check the resident, and that the band is snug and clean"
    ),
    ("pulse_unreadable", "no_skin"): (
        "The band has shifted, or is lying off the wrist. Check the resident, and put it on snugly"
    ),
    ("pulse_unreadable", "never_found"): (
        "The band has found no pulse since it was put on. "
        "Check the resident, and that the band is snug and clean"
    ),
    ("pulse_unreadable", "answered"): (
        "The band lost the pulse, but the resident answered it. Check them, and the band's fit"
    ),
    ("irregular_pulse", None): (
        "The wrist's pulse has stayed uneven, as in atrial fibrillation. "
        "Its rate may be too fast to count at the wrist. "
        "Not a diagnosis: ask for a touch, or take a 12-lead ECG"
    ),
    ("irregular_rhythm", None): "Not a diagnosis: confirm with a 12-lead ECG",
    ("dangerous_rhythm", None): f"Seen in the ECG of a touch. {_GO_NOW}",
    ("dangerous_rhythm", "vf"): (
        f"The ECG looks like ventricular fibrillation. {_GO_NOW}. Bring the defibrillator"
    ),
    ("dangerous_rhythm", "vt"): (
        f"The ECG looks like ventricular tachycardia. {_GO_NOW}. Bring the defibrillator"
    ),
    ("dangerous_rhythm", "pause"): f"The ECG shows a long pause between beats. {_GO_NOW}",
    ("pressure_changed", None): f"Probably changed, {_BY_CUFF}",
    ("pressure_changed", "rise"): f"Probably risen, {_BY_CUFF}",
    ("pressure_changed", "fall"): f"Probably fallen, {_BY_CUFF}",
    ("cuff_not_venting", None): (
        "The cuff has not let its air out. Take it off the arm now, and do not use the unit again"
    ),
    ("sensor_failed", "button"): (
        "The button is jammed, so it cannot call for help. Free it, or change the band"
    ),
}
_VITAL_PARTS = ("button", "motion")  # without them there is no call for help, or no fall alert

# By kind, who an alert is about when its device has no wearer. Higher layers fill it in.
SUBJECTS: dict[str, Callable[[Connection, Arrival], int | None]] = {}


def store(db: Connection, arrivals: list[Arrival]) -> None:
    for arrival in arrivals:
        message = arrival.message
        if arrival.resident_id is None and message["kind"] in SUBJECTS:
            arrival = replace(arrival, resident_id=SUBJECTS[message["kind"]](db, arrival))
        if message["state"] in OUTCOMES:
            _record_outcome(db, arrival)
        elif message["state"] == "cleared":
            _clear(db, arrival, message["kind"])
        else:
            _raise(db, arrival)


def _kind(arrival: Arrival) -> AlertKind:
    kind = KINDS.get(arrival.message["kind"], _UNKNOWN)
    if arrival.resident_id is None:
        handed_back = kind.name == "band_off"
        return replace(kind, urgency=Urgency.INFO) if handed_back else kind
    vital = kind.name == "sensor_failed" and arrival.message["detail"] in _VITAL_PARTS
    return replace(kind, urgency=Urgency.URGENT) if vital else kind


def _open(db: Connection, arrival: Arrival, message_id: int, detail: str) -> Row[Any]:
    """The alert of that message, which this opens or joins if there is none yet.

    A follow-up calls it too, in case it comes first.
    """
    key, kind = _key(arrival, message_id), _kind(arrival)
    if known := _repeats.alert_of(db, key):
        return known
    if not _repeats.join(db, kind, arrival, message_id, key, detail):
        alerts.raise_alert(
            db,
            kind,
            arrival.taken_at,
            resident_id=arrival.resident_id,
            device_id=arrival.device_id,
            message_id=message_id,
            detail=detail,
            key=key,
            touch=arrival.message.get("touch"),
        )
    opened = _repeats.alert_of(db, key)
    assert opened
    return opened


def _raise(db: Connection, arrival: Arrival) -> None:
    detail, at, touch = _detail(arrival), arrival.taken_at, arrival.message.get("touch")
    alert = _open(db, arrival, arrival.message_id, detail)
    values: dict[str, Any] = {}  # what a follow-up that came first could not know
    if arrival.message_id == alert.message_id:
        values["raised_at"] = at
    if arrival.message_id == alert.repeat_message_id:
        values["repeated_at"] = at
    if arrival.message_id == _repeats.last_message_id(alert):
        values |= {"detail": detail, "touch": touch}
    if any(alert._mapping[name] != value for name, value in values.items()):
        alerts.change(db, table.c.id == alert.id, **values)
    if arrival.message["kind"] == "band_on":
        _clear(db, arrival, "band_off")
        _holds.end_for_wearing(db, arrival.resident_id, arrival.taken_at)


def _clear(db: Connection, arrival: Arrival, kind: str) -> None:
    about = arrival.message["about"]
    part = _detail(arrival) if kind == "sensor_failed" else ""
    if about is not None and kind == arrival.message["kind"]:
        alert = _open(db, arrival, about, part)
        which = [table.c.id == alert.id, about >= _repeats.LAST_MESSAGE_ID]
    else:
        which = [
            table.c.device_id == arrival.device_id,
            table.c.kind == kind,
            arrival.message_id > _repeats.LAST_MESSAGE_ID,
            *([table.c.detail == part] if part else []),
        ]
    alerts.mark_cleared(db, arrival.taken_at, *which)


def _record_outcome(db: Connection, arrival: Arrival) -> None:
    outcome, about = arrival.message["state"], arrival.message["about"]
    alert = _open(db, arrival, arrival.message_id if about is None else about, "")
    if alert.outcome not in (None, *list(OUTCOMES)[: list(OUTCOMES).index(outcome)]):
        return
    this = table.c.id == alert.id
    if outcome == "cancelled":
        lesser = {"urgency": int(Urgency.NOTICE), **_life.QUIET}
        _life.step(db, outcome, this, outcome=outcome, **lesser)
        return
    worse = {"outcome": outcome, "urgency": int(Urgency.EMERGENCY)}
    if outcome == "confirmed" and alert.due_at:  # whoever is on the way now has less time
        due_at = min(alert.due_at, clock.now() + _life.ATTEND_WITHIN_S[Urgency.EMERGENCY])
        if _life.step(db, outcome, this, _life.ON_THE_WAY, due_at=due_at, **worse):
            return
    _life.sound_again(db, outcome, this, **worse)


def _key(arrival: Arrival, message_id: int) -> str:
    return f"{arrival.device_id}/{message_id}"


def failed_part(part: str) -> str:
    """The detail of the alert on this part's failure."""
    return _ADVICE.get(("sensor_failed", part), part)


def _detail(arrival: Arrival) -> str:
    message = arrival.message
    kind = message["kind"] or ""
    sign = kind.split("_")[0]
    if (sign in ("sys", "dia") or kind == "pressure_changed") and not arrival.own_settings:
        return "The band may not have had this resident's calibration: check with a cuff"
    measure = _VALUES.get(sign)
    if measure and message["value"] is not None:
        return measure[1].format(message["value"] / measure[0]) + _CAUSES.get(message["detail"], "")
    advice = _ADVICE.get((kind, message["detail"])) or _ADVICE.get((kind, None))
    return advice or message["detail"] or ""
