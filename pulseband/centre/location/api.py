"""Positions, beacons and the map, for programs."""

from typing import Any

from fastapi import APIRouter
from sqlalchemy import Row

from pulseband.centre.common import clock
from pulseband.centre.common.inputs import Id
from pulseband.centre.location import _biases, beacons, positions
from pulseband.centre.location.models import Beacon, Permission, Position, RangeBias, Sector
from pulseband.centre.location.site import Site, to_metres
from pulseband.centre.residents import service as residents
from pulseband.centre.storage import audit
from pulseband.centre.web.visit import Anyone, Care, Fleet, Medical

router = APIRouter(prefix="/api", tags=["location"])


@router.get("/positions")
def list_positions(visit: Medical) -> list[Position]:
    """The last position of each resident who wears a band."""
    with visit.read() as db:
        rows, floors = positions.current(db), Site(db).floors
    return [_position(row, floors[row.floor_id]) for row in rows if row.floor_id in floors]


def _position(row: Row[Any], floor: Row[Any]) -> Position:
    x_m, y_m = to_metres(floor, row.x, row.y)
    metres = {"x_m": x_m, "y_m": y_m, "uncertainty_m": row.uncertainty_m}
    rounded = {name: round(value, 2) for name, value in metres.items()}
    return Position.model_validate(row._asdict() | rounded | {"floor": floor.name})


@router.get("/beacons")
def list_beacons(visit: Fleet) -> list[Beacon]:
    with visit.read() as db:
        rows, site = beacons.in_service(db), Site(db)
    return [
        Beacon.model_validate(
            row._asdict()
            | {"place": beacons.place_of(site, row), "fault": beacons.fault(row, clock.now())}
        )
        for row in rows
    ]


@router.get("/range-biases")
def list_range_biases(visit: Fleet) -> list[RangeBias]:
    """By how much each band's distances read too long, once it has been in enough places."""
    with visit.read() as db:
        return [RangeBias.model_validate(row) for row in _biases.in_service(db)]


@router.get("/sectors")
def list_sectors(visit: Anyone) -> list[Sector]:
    with visit.read() as db:
        site = Site(db)
    return [
        Sector(id=sector.id, floor=site.floors[sector.floor_id].name, name=sector.name)
        for sector in site.sectors
    ]


@router.get("/residents/{resident_id}/sectors")
def get_permitted_sectors(visit: Medical, resident_id: Id) -> Permission:
    with visit.read() as db:
        return Permission(sector_ids=positions.permitted(db, residents.get(db, resident_id).id))


@router.put("/residents/{resident_id}/sectors", status_code=204)
def set_permitted_sectors(visit: Care, resident_id: Id, permission: Permission) -> None:
    with visit.write() as db:
        old = {"sector_ids": positions.permitted(db, resident_id)}
        positions.permit(db, resident_id, permission.sector_ids)
        changes = audit.differences(old, dict(permission))
        visit.audit(db, "set permitted sectors", f"resident {resident_id}", changes)
