"""The settings that go down to a band, and the status in which it confirms them."""

from collections.abc import Iterator, Mapping

from sqlalchemy import Connection, bindparam, func, or_, select, update

from dsp.pressure.calibration import MAX_POINTS
from pulseband.centre import calibration, devices, home, residents
from pulseband.centre.feature import Arrival
from pulseband.centre.schema import devices as table
from pulseband.centre.schema import wearings
from pulseband.link.sealing import Message

_ENVELOPE = ("type", "seq", "time", "time_estimated", "device", "echo")
_POINT_FIELDS = ("ptt_us", "hr_x10", "shape", "sys", "dia")

_BEHIND = (
    select(table.c.id, table.c.revision, wearings.c.resident_id)
    .outerjoin(wearings, (wearings.c.device_id == table.c.id) & devices.WORN_NOW)
    .where(table.c.id.in_(bindparam("heard", expanding=True)), table.c.role == "band")
    .where(table.c.held_revision.is_distinct_from(table.c.revision))
)


def pending(db: Connection, heard: Mapping[str, Message]) -> Iterator[tuple[str, Message]]:
    """The settings of each band that has not confirmed them."""
    behind = db.execute(_BEHIND, {"heard": list(heard)}).all()
    days = home.load(db).calibration_days if behind else None
    for band in behind:
        header = {"type": "settings", "revision": band.revision, "calibration_days": days}
        yield band.id, header | _of_wearer(db, band.resident_id)


def _of_wearer(db: Connection, resident_id: int | None) -> Message:
    if resident_id is None:
        return {"points": []}
    resident = residents.get(db, resident_id)
    settings = residents.limits_of(resident).model_dump()
    for end in ("low", "high"):
        celsius = settings.pop(f"skin_c_{end}")
        settings[f"skin_{end}_centi_c"] = None if celsius is None else round(100 * celsius)
    points = [
        {name: getattr(point, name) for name in _POINT_FIELDS} | {"time_s": point.taken_at}
        for point in calibration.points(db, resident_id)[-MAX_POINTS:]
    ]
    return settings | {"wearer": resident_id, "height_cm": resident.height_cm, "points": points}


def store_statuses(db: Connection, arrivals: list[Arrival]) -> None:
    for arrival in arrivals:
        status = {k: v for k, v in arrival.message.items() if k not in _ENVELOPE}
        held = status["revision"]
        newer = or_(table.c.status_id.is_(None), table.c.status_id < arrival.message_id)
        wanted = db.scalar(
            update(table)
            .where(table.c.id == arrival.device_id, newer)
            .values(
                status=status,
                status_id=arrival.message_id,
                held_revision=held,
                version=func.coalesce(status["firmware"], table.c.version),
            )
            .returning(table.c.revision)
        )
        if wanted is None or held is None:
            continue
        if held > wanted:  # it has heard a later centre than this restored one
            devices.new_revision(db, arrival.device_id, above=held)
        else:
            _confirm_wearer(db, arrival, held)


def _confirm_wearer(db: Connection, arrival: Arrival, held: int) -> None:
    db.execute(
        update(wearings)
        .where(wearings.c.device_id == arrival.device_id, devices.WORN_NOW)
        .where(wearings.c.confirmed_id.is_(None), wearings.c.first_revision <= held)
        .values(confirmed_id=arrival.message_id)
    )
