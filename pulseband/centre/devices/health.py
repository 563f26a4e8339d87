"""The state of the devices, as a technician needs it."""

from typing import Any

from sqlalchemy import Connection, Row, select

from link.messages import FAULTS
from pulseband.centre.devices import service as devices
from pulseband.centre.devices.models import Device
from pulseband.centre.intake.tables import dropped


def listing(db: Connection, medical: bool) -> list[Device]:
    return [describe(row, medical) for row in devices.fleet(db)]


def describe(row: Row[Any], medical: bool) -> Device:
    values = row._asdict()
    values.update(
        assigned=row.resident_id is not None,
        resident_id=row.resident_id if medical else None,
        has_settings=row.held_revision == row.revision,
        faults=faults(row.status or {}),
    )
    return Device.model_validate(values)


def faults(status: dict[str, Any]) -> list[str]:
    """What is wrong with a band, by its last status."""
    bits = status.get("faults") or 0
    found = [f"failed: {part}" for bit, part in enumerate(FAULTS) if bits >> bit & 1]
    if status.get("safe_mode"):
        found.append("safe mode")
    if status.get("reset") in ("watchdog", "crash", "rollback"):
        found.append(f"restarted: {status['reset']}")
    if status.get("dropped"):
        found.append(f"{status['dropped']} readings dropped from a full outbox")
    return found


def dropped_messages(db: Connection) -> list[Row[Any]]:
    return list(db.execute(select(dropped).order_by(dropped.c.reason)))
