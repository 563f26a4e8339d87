"""What location adds to the centre."""

from pathlib import Path

from pulseband.centre.feature import Feature, Link
from pulseband.centre.location import (
    _biases,
    _reach,
    alert_places,
    api,
    beacons,
    editor,
    pages,
    positions,
)
from pulseband.centre.web.rights import Right

FEATURE = Feature(
    name="location",
    folder=Path(__file__).parent,
    routers=[pages.router, editor.router, api.router],
    links=[
        Link("Map", "/map", Right.MEDICAL, order=15),
        Link("Beacons", "/beacons", Right.FLEET, order=75),
        Link("Floor plans", "/floors", Right.ADMIN, order=80),
    ],
    resident_links=[Link("Sectors", "/residents/{id}/sectors", Right.MEDICAL, order=80)],
    handlers={
        "ranges": positions.store,
        "alert": alert_places.place_new,
        "status": _biases.forget_restarted,
        "beacon": beacons.store_health,
    },
    watchers=[beacons.watch, _reach.watch, alert_places.watch, positions.forget_old],
)
