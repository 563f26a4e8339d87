"""The fleet of bands, beacons and cuff units."""

from fastapi import APIRouter, UploadFile

from pulseband.centre.common.inputs import DeviceId
from pulseband.centre.devices import health
from pulseband.centre.devices import service as devices
from pulseband.centre.devices.models import Device
from pulseband.centre.web.visit import Devices, Fleet
from pulseband.link import enrolment

router = APIRouter(prefix="/api", tags=["devices"])


@router.get("/devices")
def list_devices(visit: Fleet) -> list[Device]:
    with visit.read() as db:
        return health.listing(db, visit.medical)


@router.post("/devices", status_code=201)
def enrol_devices(visit: Devices, file: list[UploadFile]) -> list[str]:
    """Takes the enrolment files that flashing wrote: all of them, or none. Gives their IDs."""
    new = [
        enrolment.parse(one.file.read(enrolment.MAX_BYTES + 1), one.filename or "the file")
        for one in file
    ]
    with visit.write() as db:
        for device in new:
            devices.enrol(db, device)
            visit.audit(db, "enrolled", f"{device.role} {device.id}")
    return [device.id for device in new]


@router.post("/devices/{device_id}/revoke", status_code=204)
def revoke_device(visit: Devices, device_id: DeviceId) -> None:
    """For a lost or retired device. Its key is never accepted again."""
    with visit.write() as db:
        devices.revoke(db, device_id)
        visit.audit(db, "revoked", f"device {device_id}")


@router.get("/dropped")
def count_dropped_messages(visit: Fleet) -> dict[str, int]:
    """How many messages intake has dropped, by reason."""
    with visit.read() as db:
        return {row.reason: row._mapping["count"] for row in health.dropped_messages(db)}
