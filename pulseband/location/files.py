"""Beacons and ranges from text tables."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pulseband import tables
from pulseband.errors import UserError
from pulseband.location.solver import LONGEST_RANGE_M, WRIST_HEIGHTS_M, Beacon, Floor, Range

MOST_FIXES = 200_000

_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001}
_NAMES = ("beacon", "beacon id", "anchor", "anchor id")
_FARTHEST_M = 1e7  # a national grid's coordinates still fit
_HIGHEST_CEILING_M = 8.0
_USUAL_MOUNTING_M = 3.0
_BELOW_TOP_BEACON_M = 1.0


def read_beacons(path: Path, height_m: float | None = None) -> dict[str, Beacon]:
    """Beacons by their case-folded names. `height_m` is the band's z, where that is known."""
    table = tables.read(path, expect=(*_NAMES, "x", "y", "z"))
    name_column = table.need(*_NAMES, "name", "id")
    axes = [table.need("x"), table.need("y"), *filter(None, [table.find("z", "height")])]
    units = [_metres_per_unit(axis) for axis in axes]
    places: dict[str, tuple[str, list[float]]] = {}
    for row in table.rows():
        name, where = row[name_column], f"{path}, line {row.line}"
        place = [row.number(axis) * unit for axis, unit in zip(axes, units, strict=True)]
        if not name:
            raise UserError(f"{where}: the beacon has no name")
        if not all(abs(value) < _FARTHEST_M for value in place):
            raise UserError(f"{where}: a coordinate of beacon {name} is missing or out of range")
        if places.setdefault(name.casefold(), (name, place))[1] != place:
            raise UserError(f"{where}: beacon {name} is listed twice, at different places")
    if not places:
        raise UserError(f"{path}: no beacons are listed")
    xyz = np.array([[*place, height_m or 0.0][:3] for _, place in places.values()])
    if height_m is None and len(axes) == 3:
        heights = _band_heights(xyz[:, 2].min(), xyz[:, 2].max())
    else:
        heights = (height_m or 0.0,) * 2
    low, high = xyz.min(axis=0), xyz.max(axis=0)
    floor = Floor(None, (low[0], low[1], high[0], high[1]), heights)
    return {
        key: Beacon(name, x, y, z, floor)
        for (key, (name, _)), (x, y, z) in zip(places.items(), xyz.tolist(), strict=True)
    }


def _band_heights(lowest_beacon_m: float, highest_beacon_m: float) -> tuple[float, float]:
    """z is taken as height above the floor, unless the beacons' own heights rule that out."""
    from_floor = 0 <= lowest_beacon_m <= _HIGHEST_CEILING_M
    ground = 0.0 if from_floor else lowest_beacon_m - _USUAL_MOUNTING_M
    return ground, max(ground + WRIST_HEIGHTS_M[1], highest_beacon_m - _BELOW_TOP_BEACON_M)


def read_fixes(path: Path, beacons: dict[str, Beacon]) -> dict[str, list[Range]]:
    """Each fix's ranges, in the order in which the fixes first appear."""
    fixes: dict[str, list[Range]] = {}
    unknown: dict[str, int] = {}
    for line, fix, name, range_m, first_path_dbm in _range_rows(path):
        if not fix or not name:
            raise UserError(f"{path}, line {line}: the {'beacon' if fix else 'fix'} has no name")
        if beacon := beacons.get(name.casefold()):
            fixes.setdefault(fix, []).append(Range(beacon, range_m, first_path_dbm))
        else:
            unknown.setdefault(name, line)
        if len(fixes) > MOST_FIXES:
            raise UserError(f"{path}: more than {MOST_FIXES:,} fixes; split the file")
    if unknown:
        listed = ", ".join(f"{name} (line {line})" for name, line in list(unknown.items())[:10])
        raise UserError(f"{path}: unknown beacon {listed}: add it to the beacons file")
    if not fixes:
        raise UserError(f"{path}: no ranges are listed")
    lengths = [each.range_m for fix in fixes.values() for each in fix if each.range_m > 0]
    if lengths and np.median(lengths) > LONGEST_RANGE_M:
        raise UserError(
            f"{path}: the usual range is {np.median(lengths):.0f} m, beyond the limit of "
            f"{LONGEST_RANGE_M:.0f} m: give the unit in the heading, as in range_mm or range_cm"
        )
    return fixes


def _range_rows(path: Path) -> Iterator[tuple[int, str, str, float, float]]:
    table = tables.read(path, expect=("fix", *_NAMES, "range"))
    fix, name = table.need("fix", "fix id"), table.need(*_NAMES)
    length, power = table.need("range", "distance"), table.find("first path", "fp")
    unit = _metres_per_unit(length)
    for row in table.rows():
        dbm = row.number(power) if power else math.nan
        # No range is exactly 0, and no frame arrives at 0 dBm: loggers write that for "failed".
        range_m = row.number(length) * unit or math.nan
        yield row.line, row[fix], row[name], range_m, dbm if dbm < 0 else math.nan


def _metres_per_unit(column: tables.Column) -> float:
    return float(tables.scaled(column, np.ones(1), _METRES, default="m")[0])
