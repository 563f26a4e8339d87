"""Changes to the map: floors and their scale, beacons' places, and sectors."""

import math
from typing import Annotated, Any

from pydantic import BeforeValidator, Field
from sqlalchemy import Connection, Row, delete, func, select, update

from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts.tables import alerts as alerts_table
from pulseband.centre.common import clock
from pulseband.centre.common.errors import Conflict, NotFound
from pulseband.centre.common.inputs import Input, Line, Name
from pulseband.centre.devices import service as devices
from pulseband.centre.location import _biases, images, site
from pulseband.centre.location.tables import (
    alert_positions,
    beacon_places,
    floors,
    permitted_sectors,
    positions,
    sectors,
)
from pulseband.centre.residents.tables import residents
from pulseband.centre.storage.database import insert
from pulseband.errors import UserError

MOST_FLOORS, MOST_SECTORS, MOST_CORNERS = 50, 900, 100

_LEAST_RULER = 10  # plan units: a shorter line would give a poor scale
_WIDTHS_M = (2, 2000)
_LEAST_SECTOR_AREA = 25


def _points(text: Any) -> Any:
    """As SVG writes them, and the editor's boxes show them: `10,20 30,40`."""
    return [pair.split(",") for pair in text.split()] if isinstance(text, str) else text


Points = Annotated[list[tuple[float, float]], BeforeValidator(_points)]


class Storey(Input):
    name: Name
    level_m: Annotated[float, Field(ge=-100, le=500)] = 0.0


class Scale(Input):
    points: Annotated[Points, Field(min_length=2, max_length=2)]
    metres: Annotated[float, Field(gt=0)]


class Spot(Input):
    points: Annotated[Points, Field(min_length=1, max_length=1)]


class BeaconPlace(Spot):
    device_id: Line
    height_m: Annotated[float, Field(ge=0, le=20)]


class Sector(Input):
    name: Name
    points: Annotated[Points, Field(min_length=3, max_length=MOST_CORNERS)]


def get(db: Connection, floor_id: int) -> Row[Any]:
    row = db.execute(site.FLOORS.where(floors.c.id == floor_id)).first()
    if not row:
        raise NotFound(f"there is no floor {floor_id}")
    return row


def plan_png(db: Connection, floor_id: int) -> bytes:
    return db.execute(select(floors.c.plan).filter_by(id=get(db, floor_id).id)).scalar_one()


def add_floor(db: Connection, storey: Storey, plan: images.Plan) -> int:
    _check_name(db, storey.name, None)
    if db.execute(select(func.count()).select_from(floors)).scalar_one() >= MOST_FLOORS:
        raise Conflict(f"a home has at most {MOST_FLOORS} floors")
    row = {"width": plan.width, "height": plan.height, "plan": plan.png, "plan_revision": 1}
    added = floors.insert().values(row | storey.model_dump()).returning(floors.c.id)
    return db.execute(added).scalar_one()


def change_floor(db: Connection, floor_id: int, storey: Storey, plan: images.Plan | None) -> None:
    """A new plan is stretched to the old one's width, under the same beacons and sectors."""
    floor, values = get(db, floor_id), storey.model_dump()
    _check_name(db, storey.name, floor_id)
    if plan:
        height = floor.width * plan.height / plan.width
        values |= {"plan": plan.png, "height": height, "plan_revision": floor.plan_revision + 1}
    _change(db, floor, **values)


def delete_floor(db: Connection, floor_id: int) -> None:
    """Alerts keep the words for their place."""
    get(db, floor_id)
    for sector_id in db.scalars(select(sectors.c.id).filter_by(floor_id=floor_id)).all():
        delete_sector(db, floor_id, sector_id)
    placed = select(alert_positions.c.alert_id).filter_by(floor_id=floor_id)
    alerts.change(db, alerts_table.c.id.in_(placed), place_url=None)
    for table in (alert_positions, positions, beacon_places):
        db.execute(delete(table).filter_by(floor_id=floor_id))
    db.execute(delete(floors).filter_by(id=floor_id))


def set_scale(db: Connection, floor_id: int, scale: Scale) -> None:
    floor = _holding(db, floor_id, scale.points)
    length = math.dist(*scale.points)
    if length < _LEAST_RULER:
        raise UserError("the two points are too close together: choose a long wall")
    width_m = floor.width * scale.metres / length
    if not _WIDTHS_M[0] <= width_m <= _WIDTHS_M[1]:
        raise UserError(f"that would make the plan {width_m:.3g} m wide: give the length in metres")
    _change(db, floor, metres_per_unit=scale.metres / length)


def set_origin(db: Connection, floor_id: int, origin: Spot) -> None:
    x, y = origin.points[0]
    _change(db, _holding(db, floor_id, origin.points), origin_x=x, origin_y=y)


def place_beacon(db: Connection, floor_id: int, place: BeaconPlace) -> None:
    """Moves it, if it has a place already."""
    _holding(db, floor_id, place.points)
    beacon = devices.get(db, place.device_id)
    if beacon.role != "beacon" or beacon.revoked_at is not None:
        raise Conflict(f"{beacon.id} is not a beacon in service")
    x, y = place.points[0]
    row = {"floor_id": floor_id, "x": x, "y": y, "height_m": place.height_m}
    new = insert(db, beacon_places).values(device_id=beacon.id, placed_at=clock.now(), **row)
    db.execute(new.on_conflict_do_update(index_elements=["device_id"], set_=row))
    _biases.forget(db)


def remove_beacon(db: Connection, floor_id: int, device_id: str) -> None:
    db.execute(delete(beacon_places).filter_by(floor_id=floor_id, device_id=device_id))


def draw_sector(db: Connection, floor_id: int, sector: Sector) -> None:
    """A name that the floor has already is redrawn, and stays permitted to whoever it was."""
    _holding(db, floor_id, sector.points)
    if _crosses_itself(sector.points):
        raise UserError("the outline crosses itself: click the corners in order")
    if site.area(sector.points) < _LEAST_SECTOR_AREA:
        raise UserError("the outline encloses nothing: click each corner of the sector")
    redraw = update(sectors).filter_by(floor_id=floor_id, name=sector.name)
    if db.execute(redraw.values(corners=sector.points)).rowcount:
        return
    if db.execute(select(func.count()).select_from(sectors)).scalar_one() >= MOST_SECTORS:
        raise Conflict(f"a home has at most {MOST_SECTORS} sectors")
    db.execute(sectors.insert().values(floor_id=floor_id, name=sector.name, corners=sector.points))


def delete_sector(db: Connection, floor_id: int, sector_id: int) -> None:
    """Refused while it is permitted to somebody, who would then seem to have left their sectors."""
    permissions = select(residents.c.name, permitted_sectors.c.sector_ids).join(permitted_sectors)
    for name, sector_ids in db.execute(permissions.where(~residents.c.archived)):
        if sector_id in sector_ids:
            raise Conflict(f"a sector here is permitted to {name}: change that first")
    db.execute(delete(sectors).filter_by(floor_id=floor_id, id=sector_id))


def _change(db: Connection, floor: Row[Any], **values: Any) -> None:
    _biases.forget(db)
    db.execute(update(floors).filter_by(id=floor.id).values(values))


def _check_name(db: Connection, name: str, own_id: int | None) -> None:
    if db.scalar(select(floors.c.id).filter_by(name=name)) not in (None, own_id):
        raise Conflict(f"another floor is called {name}")


def _holding(db: Connection, floor_id: int, points: site.Corners) -> Row[Any]:
    floor = get(db, floor_id)
    if not all(0 <= x <= floor.width and 0 <= y <= floor.height for x, y in points):
        raise UserError("a point lies off the plan")
    return floor


def _crosses_itself(corners: list[tuple[float, float]]) -> bool:
    points = [complex(*corner) for corner in corners]
    edges = list(zip(points, points[1:] + points[:1], strict=True))

    def parts(a: complex, b: complex, c: complex, d: complex) -> bool:
        """Whether c and d lie on opposite sides of the line through a and b."""
        return ((c - a) * (b - a).conjugate()).imag * ((d - a) * (b - a).conjugate()).imag < 0

    return any(parts(*one, *other) and parts(*other, *one) for one in edges for other in edges)
