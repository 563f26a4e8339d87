"""Sends each band its wearer's limits and calibration, until the band confirms them."""

from collections.abc import Iterator, Mapping

from sqlalchemy import Connection, bindparam, select

from dsp.pressure.calibration import MAX_POINTS
from pulseband.centre.calibration import service as calibration
from pulseband.centre.devices import service as devices
from pulseband.centre.devices.tables import devices as table
from pulseband.centre.devices.tables import wearings
from pulseband.centre.residents import service as residents
from pulseband.centre.storage import home
from pulseband.link.sealing import Message

_UNCONFIRMED = (
    select(table.c.id, table.c.revision, wearings.c.resident_id)
    .outerjoin(wearings, (wearings.c.device_id == table.c.id) & devices.WORN_NOW)
    .where(table.c.id.in_(bindparam("heard", expanding=True)), table.c.role == "band")
    .where(table.c.held_revision.is_distinct_from(table.c.revision))
)


def pending(db: Connection, heard: Mapping[str, Message]) -> Iterator[tuple[str, Message]]:
    """The settings of each band that has not confirmed them."""
    behind = db.execute(_UNCONFIRMED, {"heard": list(heard)}).all()
    days = home.load(db).calibration_days if behind else None
    for band in behind:
        header = {"type": "settings", "revision": band.revision, "calibration_days": days}
        yield band.id, header | _wearer_settings(db, band.resident_id)


def _wearer_settings(db: Connection, resident_id: int | None) -> Message:
    if resident_id is None:
        return {"points": []}
    resident = residents.get(db, resident_id)
    settings = residents.limits_of(resident).model_dump()
    for end in ("low", "high"):
        del settings[f"breaths_per_min_{end}"]
        celsius = settings.pop(f"skin_c_{end}")
        settings[f"skin_{end}_centi_c"] = None if celsius is None else round(100 * celsius)
    newest = calibration.points(db, resident_id)[-MAX_POINTS:]
    if any(point.shoulder for point in newest):
        settings["shoulders"] = [point.shoulder for point in newest]
    points = [
        {name: getattr(point, name) for name in calibration.POINT_FIELDS}
        | {"time_s": point.taken_at}
        for point in newest
    ]
    return settings | {"wearer": resident_id, "height_cm": resident.height_cm, "points": points}
