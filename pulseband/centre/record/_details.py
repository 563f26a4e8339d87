"""Changes a resident's details, with all that follows from it."""

from typing import Any

from sqlalchemy import Connection

from pulseband.centre.devices import service as devices
from pulseband.centre.residents import service as residents
from pulseband.centre.storage import audit


def change(db: Connection, resident_id: int, by: str, **values: Any) -> None:
    before = residents.get(db, resident_id)._asdict()
    if values:
        residents.change(db, resident_id, **values)
    if values.get("height_cm", before["height_cm"]) != before["height_cm"]:
        devices.resend_settings(db, resident_id)
    changes = audit.differences(before, values)
    audit.record(db, by, "changed the details of", f"resident {resident_id}", changes)
