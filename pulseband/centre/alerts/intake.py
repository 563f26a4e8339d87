"""Stores the alerts that bands send, and what follows: a fall's outcome, a return to normal."""

from dataclasses import replace

from sqlalchemy import Connection, or_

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


def store(db: Connection, arrivals: list[Arrival]) -> None:
    for arrival in arrivals:
        message = arrival.message
        if message["state"] in OUTCOMES:
            _record_outcome(db, arrival)
        elif message["state"] == "cleared":
            _clear(db, arrival, message["kind"])
        else:
            _raise(db, arrival)


def _open(db: Connection, arrival: Arrival, message_id: int, detail: str) -> int | None:
    """Opens the alert of that message. Its follow-up does so too, in case it comes first."""
    kind = KINDS.get(arrival.message["kind"], _UNKNOWN)
    if kind.name == "band_off" and arrival.resident_id is None:
        kind = replace(kind, urgency=Urgency.INFO)  # a band that was handed back
    return alerts.raise_alert(
        db,
        kind,
        arrival.taken_at,
        resident_id=arrival.resident_id,
        device_id=arrival.device_id,
        message_id=message_id,
        detail=detail,
        key=_key(arrival, message_id),
    )


def _raise(db: Connection, arrival: Arrival) -> None:
    detail = _detail(arrival)
    if _open(db, arrival, arrival.message_id, detail) is None:
        mine = table.c.key == _key(arrival, arrival.message_id)
        alerts.change(db, mine, raised_at=arrival.taken_at, detail=detail)
    if arrival.message["kind"] == "band_on":
        _clear(db, arrival, "band_off")


def _clear(db: Connection, arrival: Arrival, kind: str) -> None:
    about, part = arrival.message["about"], arrival.message["detail"]
    if about is not None and kind == arrival.message["kind"]:
        _open(db, arrival, about, "")
        which = [table.c.key == _key(arrival, about)]
    else:
        which = [
            table.c.device_id == arrival.device_id,
            table.c.kind == kind,
            table.c.message_id < arrival.message_id,
            *([table.c.detail == part] if part else []),
        ]
    alerts.mark_cleared(db, arrival.taken_at, *which)


def _record_outcome(db: Connection, arrival: Arrival) -> None:
    outcome, about = arrival.message["state"], arrival.message["about"]
    about = arrival.message_id if about is None else about
    _open(db, arrival, about, "")
    weaker = list(OUTCOMES)[: list(OUTCOMES).index(outcome)]
    overruled = or_(table.c.outcome.is_(None), table.c.outcome.in_(weaker))
    values: dict[str, object] = {"outcome": outcome}
    if outcome == "cancelled":
        values |= {"urgency": int(Urgency.NOTICE), "waiting_since": None}
    elif outcome == "lying_still":  # worse than whoever answered it knew, so it sounds again
        answer = "acknowledged_at acknowledged_by closed_at closed_by escalated_at"
        values |= dict.fromkeys(answer.split())
        values |= {"urgency": int(Urgency.EMERGENCY), "waiting_since": clock.now()}
    alerts.change(db, table.c.key == _key(arrival, about), overruled, **values)


def _key(arrival: Arrival, message_id: int) -> str:
    return f"{arrival.device_id}/{message_id}"


def _detail(arrival: Arrival) -> str:
    message = arrival.message
    sign = (message["kind"] or "").split("_")[0]
    if sign in ("sys", "dia") and not arrival.own_settings:
        return "The band may not have had this resident's calibration: check with a cuff"
    measure = _VALUES.get(sign)
    if measure and message["value"] is not None:
        return measure[1].format(message["value"] / measure[0]) + _CAUSES.get(message["detail"], "")
    if message["kind"] == "irregular_rhythm":
        return "Not a diagnosis: confirm with a 12-lead ECG"
    return message["detail"] or ""
