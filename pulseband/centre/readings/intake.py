"""Stores what bands measure, with each sign's latest value and hourly totals."""

import functools
from typing import Any

import numpy as np
from sqlalchemy import Connection, Insert, Table, case

from pulseband.centre.common import clock
from pulseband.centre.intake.arrivals import Arrival
from pulseband.centre.readings import _sign_alerts
from pulseband.centre.readings._remarks import REMARK_ON
from pulseband.centre.readings.signs import signs_in
from pulseband.centre.readings.tables import (
    SAMPLE_TYPE,
    ecgs,
    hourly,
    latest,
    measurements,
    pieces,
    vitals,
)
from pulseband.centre.storage.database import INSERTS
from pulseband.link import units

NOT_OWN_CALIBRATION = "the band did not have this resident's calibration yet: measure again"


def store_vitals(db: Connection, arrivals: list[Arrival]) -> None:
    _store(db, vitals, [_row(vitals, arrival) for arrival in arrivals])


def store_ecgs(db: Connection, arrivals: list[Arrival]) -> None:
    rows = [_row(ecgs, arrival) for arrival in arrivals]
    _store(db, ecgs, rows)
    for row in rows:
        _sign_alerts.on_ecg(db, row)


def store_measurements(db: Connection, arrivals: list[Arrival]) -> None:
    rows = [_row(measurements, arrival) for arrival in arrivals]
    for row, arrival in zip(rows, arrivals, strict=True):
        if not arrival.own_settings:
            row["refused"], row["change"] = row["refused"] or NOT_OWN_CALIBRATION, None
        if row["refused"]:
            row["sys"] = row["dia"] = row["sys_margin"] = None
    _store(db, measurements, rows)


def store_pieces(db: Connection, arrivals: list[Arrival]) -> None:
    """Takes pieces of waveforms and of the ECG's marks alike."""
    rows = []
    for arrival in arrivals:
        message = units.plain(arrival.message)
        values = message["marks" if message["type"] == "marks" else "samples"]
        rows.append(
            {
                "resident_id": arrival.resident_id,
                "device_id": arrival.device_id,
                "channel": message.get("channel", "marks"),
                "rate_hz": message.get("rate_hz"),
                "samples": np.array(values, SAMPLE_TYPE).tobytes(),
                **{name: message[name] for name in ("touch", "first", "total")},
            }
        )
    db.execute(pieces.insert(), rows)


def _row(table: Table, arrival: Arrival) -> dict[str, Any]:
    values = units.plain(arrival.message)
    values.update(
        resident_id=arrival.resident_id,
        device_id=arrival.device_id,
        message_id=arrival.message_id,
        taken_at=arrival.taken_at,
    )
    if values.get("touch") is None:
        values["touch"] = arrival.message_id
    return {name: values.get(name) for name in table.c.keys()[1:]}


def _store(db: Connection, table: Table, rows: list[dict[str, Any]]) -> None:
    db.execute(table.insert(), rows)
    newest: dict[tuple[int, str], tuple[int, float]] = {}
    hours: dict[tuple[int, int, str], list[float]] = {}
    for row in sorted(rows, key=lambda row: row["taken_at"]):
        resident, at = row["resident_id"], row["taken_at"]
        for sign, value in signs_in(row) if resident else ():
            newest[resident, sign] = at, value
            if (remark := REMARK_ON.get(sign)) and row.get(remark):
                newest[resident, remark] = at, float(row[remark])
            hours.setdefault((resident, at - at % clock.HOUR, sign), []).append(value)
    if not newest:
        return
    db.execute(
        _keep_newer(db.dialect.name),
        [
            {"resident_id": resident, "sign": sign, "taken_at": at, "value": value}
            for (resident, sign), (at, value) in newest.items()
        ],
    )
    db.execute(
        _add_to_hour(db.dialect.name),
        [
            {"resident_id": resident, "hour": hour, "sign": sign, "count": len(values)}
            | {"total": sum(values), "low": min(values), "high": max(values)}
            for (resident, hour, sign), values in hours.items()
        ],
    )


# Building these two takes longer than running them, so each is built once.
@functools.cache
def _keep_newer(dialect: str) -> Insert:
    statement = INSERTS[dialect](latest)
    new = statement.excluded
    return statement.on_conflict_do_update(
        index_elements=latest.primary_key,
        set_={"value": new.value, "taken_at": new.taken_at},
        where=new.taken_at >= latest.c.taken_at,
    )


@functools.cache
def _add_to_hour(dialect: str) -> Insert:
    statement = INSERTS[dialect](hourly)
    old, new = hourly.c, statement.excluded
    merged = {
        "count": old.count + new.count,
        "total": old.total + new.total,
        "low": case((new.low < old.low, new.low), else_=old.low),
        "high": case((new.high > old.high, new.high), else_=old.high),
    }
    return statement.on_conflict_do_update(index_elements=hourly.primary_key, set_=merged)
