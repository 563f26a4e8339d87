"""The building as it is mapped, and the place in it that a set of ranges points to."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row, select

from pulseband.centre.location.tables import beacon_places, floors, sectors
from pulseband.link.sealing import Message
from pulseband.location import _bias, solver

FLOORS = select(*(column for column in floors.c if column.name != "plan")).order_by(
    floors.c.level_m, floors.c.id
)
FLOOR_UNSURE = "the floor is unsure"

_SURE_OF_FLOOR = 0.9
_THROUGH_A_WALL_M = 1.0  # a position this near a sector, and in none, is taken to be in it

Corners = Sequence[Sequence[float]]


@dataclass(frozen=True)
class Place:
    floor: Row[Any]
    x: float
    y: float
    uncertainty_m: float
    sector: Row[Any] | None
    caveat: str | None


def edge_distance(corners: Corners, x: float, y: float) -> float:
    """From a point to a polygon's outline: negative inside it."""
    starts = np.array(corners, float) - (x, y)
    ends = np.roll(starts, -1, axis=0)
    edges = ends - starts
    along = -(starts * edges).sum(axis=1) / np.maximum((edges**2).sum(axis=1), 1e-12)
    distance = float(np.hypot(*(starts + np.clip(along, 0, 1)[:, None] * edges).T).min())
    straddles = (starts[:, 1] > 0) != (ends[:, 1] > 0)
    to_the_right = (starts[:, 0] * edges[:, 1] > starts[:, 1] * edges[:, 0]) == (edges[:, 1] > 0)
    return -distance if (straddles & to_the_right).sum() % 2 else distance


def area(corners: Corners) -> float:
    x, y = np.array(corners, float).T
    return abs(float(x @ np.roll(y, -1) - y @ np.roll(x, -1))) / 2


def to_metres(floor: Row[Any], x: float, y: float) -> tuple[float, float]:
    """East and north of the floor's origin, which is its plan's bottom left corner until set."""
    left, bottom = _origin(floor)
    return (x - left) * floor.metres_per_unit, (bottom - y) * floor.metres_per_unit


def _to_plan(floor: Row[Any], x_m: float, y_m: float) -> tuple[float, float]:
    left, bottom = _origin(floor)
    return left + x_m / floor.metres_per_unit, bottom - y_m / floor.metres_per_unit


def _origin(floor: Row[Any]) -> tuple[float, float]:
    return (0.0, floor.height) if floor.origin_x is None else (floor.origin_x, floor.origin_y)


class Site:
    """A snapshot. Beacons count only on floors whose scale is set."""

    def __init__(self, db: Connection) -> None:
        self.floors = {row.id: row for row in db.execute(FLOORS)}
        self.sectors = db.execute(select(sectors).order_by(sectors.c.id)).all()
        self.beacon_places = db.execute(select(beacon_places).order_by("placed_at")).all()
        self._beacons = {
            row.device_id: self._for_solver(row)
            for row in self.beacon_places
            if self.floors[row.floor_id].metres_per_unit
        }

    def _ranges(self, measured: Sequence[Message]) -> list[solver.Range]:
        ranges = [
            solver.Range(beacon, each["range_cm"] / 100, each["first_path_dbm"] or math.nan)
            for each in measured
            if (beacon := self._beacons.get(each["beacon"])) and each["range_cm"] is not None
        ]
        return self._comparable(ranges)

    def locate(self, measured: Sequence[Message], bias_m: float = 0.0) -> Place | None:
        """From a `ranges` message's list. None if it names no beacon that has been placed."""
        fix = solver.locate(_bias.without(self._ranges(measured), bias_m))
        if fix.floor and fix.x_m is not None and fix.y_m is not None and fix.uncertainty_m:
            unsure = (fix.floor_certainty or 0) < _SURE_OF_FLOOR
            place = self._place(fix.floor, fix.x_m, fix.y_m, fix.uncertainty_m)
            return replace(place, caveat=FLOOR_UNSURE) if unsure else place
        if not fix.nearest:
            return None
        beacon = fix.nearest.beacon
        place = self._place(beacon.floor, beacon.x_m, beacon.y_m, fix.nearest.range_m)
        return replace(place, caveat=f"nearest beacon only: {fix.refused}")

    def sector_at(self, floor: Row[Any], x: float, y: float) -> Row[Any] | None:
        """Of sectors that overlap, the smallest: a room rather than its wing."""
        near = [
            (max(edge_distance(sector.corners, x, y), 0), area(sector.corners), sector)
            for sector in self.sectors
            if sector.floor_id == floor.id
        ]
        distance, _, sector = min(near, key=lambda each: each[:2], default=(0, 0, None))
        return sector if distance * (floor.metres_per_unit or 1) <= _THROUGH_A_WALL_M else None

    def is_within(self, place: Place, sector_ids: Collection[int]) -> bool | None:
        """Whether a place is in one of these sectors. None where its uncertainty allows both."""
        if place.caveat == FLOOR_UNSURE:
            return None
        distances = [
            edge_distance(sector.corners, place.x, place.y) * place.floor.metres_per_unit
            for sector in self.sectors
            if sector.floor_id == place.floor.id and sector.id in sector_ids
        ]
        nearest_m = min(distances, default=math.inf)
        if nearest_m > place.uncertainty_m:
            return False
        return True if nearest_m <= 0 and not place.caveat else None

    def _place(self, on: solver.Floor, x_m: float, y_m: float, uncertainty_m: float) -> Place:
        floor = self.floors[on.key]
        x, y = _to_plan(floor, x_m, y_m)
        return Place(floor, x, y, uncertainty_m, self.sector_at(floor, x, y), None)

    def _comparable(self, ranges: list[solver.Range]) -> list[solver.Range]:
        """Ranges from several floors can be combined only once those floors have been aligned."""
        if all(self.floors[each.beacon.floor.key].origin_x is not None for each in ranges):
            return ranges
        floor = solver.nearest_of(ranges).beacon.floor
        return [each for each in ranges if each.beacon.floor == floor]

    def _for_solver(self, row: Row[Any]) -> solver.Beacon:
        floor = self.floors[row.floor_id]
        bounds = (*to_metres(floor, 0, floor.height), *to_metres(floor, floor.width, 0))
        low, high = solver.WRIST_HEIGHTS_M
        on = solver.Floor(floor.id, bounds, (floor.level_m + low, floor.level_m + high))
        x_m, y_m = to_metres(floor, row.x, row.y)
        return solver.Beacon(row.device_id, x_m, y_m, floor.level_m + row.height_m, on)
