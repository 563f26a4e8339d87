"""A test centre that holds the simulated home's map, and ranges as a band there would measure."""

import io
import math

from PIL import Image

from pulseband.centre.location.site import Site
from pulseband.demo import floor_plans
from pulseband.simulator import building


class Mapped:
    def __init__(self, rig):
        self.rig = rig
        self.beacons = [rig.device("beacon") for _ in building.BEACONS]
        with rig.database.write() as db:
            floor_plans.furnish(db, [beacon.id for beacon in self.beacons])

    def site(self):
        with self.rig.database.read() as db:
            return Site(db)

    def ranges(self, place, most=6):
        """To the strongest beacons. A floor takes 18 dB off and adds 0.3 m."""
        found = []
        for beacon, (floor, x, y) in zip(self.beacons, building.BEACONS, strict=True):
            floors = abs(floor - place[2] // building.STOREY_M)
            metres = math.dist(place, (x, y, floor * building.STOREY_M + building.BEACON_HEIGHT_M))
            dbm = round(-66 - 20 * math.log10(metres) - 18 * floors)
            levels = {"rx_dbm": dbm, "first_path_dbm": dbm}
            found.append(
                {"beacon": beacon.id, "range_cm": round(100 * metres + 30 * floors)} | levels
            )
        return sorted(found, key=lambda each: -each["rx_dbm"])[:most]

    def put(self, band, where, most=6, **fields):
        place = building.room(where).middle() if isinstance(where, str) else where
        self.rig.deliver(band, "ranges", ranges=self.ranges(place, most), **fields)


def picture(size=(400, 300), kind="PNG", mode="RGB", **options):
    file = io.BytesIO()
    Image.new(mode, size, "white" if mode == "RGB" else 0).save(file, kind, **options)
    return file.getvalue()
