"""The ward in the REST API."""

from fastapi import APIRouter

from pulseband.centre.alerts.models import Alert
from pulseband.centre.readings._observation_models import News2
from pulseband.centre.readings.signs import sign_key
from pulseband.centre.ward import service as ward
from pulseband.centre.ward.models import Value, WardEntry
from pulseband.centre.web.visit import Medical

router = APIRouter(prefix="/api", tags=["readings"])


@router.get("/ward")
def get_ward(visit: Medical) -> list[WardEntry]:
    """Everyone's latest values and open alerts, worst first."""
    with visit.read() as db:
        entries = ward.entries(db)
    return [
        WardEntry(
            resident_id=entry.resident.id,
            name=entry.resident.name,
            room=entry.resident.room,
            device_id=entry.resident.device_id,
            latest={
                sign_key(sign): Value.model_validate(value) for sign, value in entry.latest.items()
            },
            alerts=[Alert.of(alert, medical=True) for alert in entry.alerts],
            calibration_due=entry.calibration.due,
            unwatched=entry.unwatched_because or None,
            away=entry.away.reason if entry.away else None,
            news2=News2.model_validate(entry.news2) if entry.news2 else None,
        )
        for entry in entries
    ]
