"""The routers and features that the first release offered, put together from today's.

Only old imports lead here, through the table in `firmware/_moved.py`.
"""

import re
from dataclasses import replace

from fastapi import APIRouter
from sqlalchemy import Connection

from pulseband.centre import installed
from pulseband.centre.calibration.feature import FEATURE as _CALIBRATION
from pulseband.centre.feature import Feature
from pulseband.centre.intake.arrivals import Arrival, Handler
from pulseband.centre.record import band_settings

_FEATURES = [feature for feature in installed.features() if feature.name != "location"]
_ROUTES = [route for f in _FEATURES for router in f.routers for route in router.routes]


def _router(paths: str) -> APIRouter:
    """A router with the routes whose paths match the pattern."""
    router = APIRouter()
    router.routes += [route for route in _ROUTES if re.fullmatch(paths, getattr(route, "path", ""))]
    return router


admin_api = _router(r"/api/(users|home|audit).*")
readings_api = _router(
    r"/api/(ward|residents/{resident_id}/(vitals|measurements|ecgs|trends|export).*)"
)
residents_api = _router(
    r"/api/residents(/import|/{resident_id}(/(archived|limits|band|calibration).*)?)?"
)
record_pages = _router(r"/residents/{resident_id}(/measurements.*|/report)?")
residents_pages = _router(
    r"/residents(/import|/{resident_id}/(settings|details|limits|band|archived|erase|calibration).*)?"
)
ward_pages = _router(r"/(live|alerts.*)?")
calibrating_api = _router(r"/api/residents/{resident_id}/(cuff-session|beat-streams).*")
calibrating_pages = _router(r"/residents/{resident_id}/(cuff|beats).*")

_CALIBRATION_LINK, *_CUFF_LINKS = _CALIBRATION.resident_links
_CORE_PARTS = [feature for feature in _FEATURES if feature is not _CALIBRATION]


def _handler(kind: str) -> Handler:
    """One handler that does the work of every part's."""

    def store(db: Connection, arrivals: list[Arrival]) -> None:
        for part in _CORE_PARTS:
            if kind in part.handlers:
                part.handlers[kind](db, arrivals)

    return store


CALIBRATING = replace(
    _CALIBRATION, routers=[calibrating_pages, calibrating_api], resident_links=_CUFF_LINKS
)
CORE = Feature(
    name="core",
    routers=[
        ward_pages,
        residents_pages,
        record_pages,
        _router(r"/(fleet|admin).*"),
        residents_api,
        readings_api,
        _router(r"/api/(alerts|devices|dropped).*"),
        admin_api,
    ],
    links=[link for part in _CORE_PARTS for link in part.links],
    resident_links=[
        _CALIBRATION_LINK,
        *(link for part in _CORE_PARTS for link in part.resident_links),
    ],
    handlers={kind: _handler(kind) for part in _CORE_PARTS for kind in part.handlers},
    downlinks=band_settings.pending,
    watchers=[watcher for part in _CORE_PARTS for watcher in part.watchers],
)
