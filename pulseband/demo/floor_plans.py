"""Maps the simulated home, as its administrator would."""

from collections.abc import Sequence

from sqlalchemy import Connection

from pulseband.centre.location import images, mapping, positions
from pulseband.centre.location.site import Site
from pulseband.simulator import building


def furnish(db: Connection, beacon_ids: Sequence[str]) -> None:
    """`beacon_ids` are enrolled beacons, in the order of `building.BEACONS`."""
    corner, far_corner = building.on_plan(0, 0), building.on_plan(building.WIDTH_M, 0)
    floor_ids = []
    for level, name in enumerate(building.FLOORS):
        storey = mapping.Storey(name=name, level_m=level * building.STOREY_M)
        floor_id = mapping.add_floor(db, storey, images.read(building.plan(level)))
        scale = mapping.Scale(points=[corner, far_corner], metres=building.WIDTH_M)
        mapping.set_scale(db, floor_id, scale)
        mapping.set_origin(db, floor_id, mapping.Spot(points=[corner]))
        floor_ids.append(floor_id)
    for room in building.ROOMS:
        points = [building.on_plan(*corner) for corner in room.corners()]
        mapping.draw_sector(
            db, floor_ids[room.floor], mapping.Sector(name=room.name, points=points)
        )
    for device_id, (level, x, y) in zip(beacon_ids, building.BEACONS, strict=True):
        place = mapping.BeaconPlace(
            device_id=device_id, points=[building.on_plan(x, y)], height_m=building.BEACON_HEIGHT_M
        )
        mapping.place_beacon(db, floor_ids[level], place)


def keep_from(db: Connection, resident_id: int, sector: str) -> None:
    """Permits every other sector."""
    positions.permit(db, resident_id, [each.id for each in Site(db).sectors if each.name != sector])
