"""A resident's pages for cuff readings, the cuff unit and beat-by-beat pressure."""

from fastapi import APIRouter
from sqlalchemy import Connection
from starlette.responses import Response

from pulseband.centre.calibration import api, figures, sessions, streams
from pulseband.centre.calibration import service as calibration
from pulseband.centre.calibration.models import CuffReading, NewCuffSession
from pulseband.centre.common import clock
from pulseband.centre.common.inputs import Id, Serial
from pulseband.centre.devices import service as devices
from pulseband.centre.readings.touches import recent
from pulseband.centre.readings.trends import Period
from pulseband.centre.web.visit import Care, Medical

router = APIRouter(prefix="/residents/{resident_id}", include_in_schema=False)

_OUTCOME_SHOWN_S = clock.HOUR
_TOUCH_GOOD_S = 2 * clock.MINUTE
_LIVE_WITHIN_S = 6
_LIVE_WINDOW_S = 60
_LISTED = 20
_STREAM_LAG_S = 25  # less than a touch lasts, so it finds no other touch
_ANY_HEIGHT_CM = 170  # the default model does not use it


@router.get("/calibration")
def calibration_page(visit: Medical, resident_id: Id) -> Response:
    resident = visit.look_at(resident_id)
    with visit.read() as db:
        values = {
            "status": calibration.status(db, resident_id),
            "points": calibration.points(db, resident_id),
            "touches": calibration.candidates(db, resident_id),
            "band": devices.band_of(db, resident_id),
        }
    return visit.page("calibration.html", resident=resident, **values)


@router.post("/calibration")
def add_cuff_reading(visit: Care, resident_id: Id) -> Response:
    api.add_cuff_reading(visit, resident_id, visit.form(CuffReading))
    return visit.done(f"/residents/{resident_id}/calibration", "Cuff reading saved.")


@router.post("/calibration/{point_id}/remove")
def remove_cuff_reading(visit: Care, resident_id: Id, point_id: Serial) -> Response:
    api.remove_cuff_reading(visit, resident_id, point_id)
    return visit.done(f"/residents/{resident_id}/calibration", "Cuff reading removed.")


@router.get("/cuff")
def cuff_page(visit: Medical, resident_id: Id) -> Response:
    resident = visit.look_at(resident_id)
    with visit.read() as db:
        points, session = calibration.points(db, resident_id), sessions.latest(db, resident_id)
        if session and clock.now() - session.started_at > _OUTCOME_SHOWN_S:
            session = None
        touches = calibration.candidates(db, resident_id)
        values = {
            "touched": bool(touches) and clock.now() - touches[0].taken_at < _TOUCH_GOOD_S,
            "session": session and api.described(session),
            "mmhg": session and session.mmhg,
            "units": sessions.units(db),
            "band": devices.band_of(db, resident_id),
            "status": calibration.status(db, resident_id),
            "fit": figures.fit(points, resident.height_cm or _ANY_HEIGHT_CM) if points else None,
        }
    return visit.page("calibrating/cuff.html", resident=resident, **values)


@router.post("/cuff")
def start(visit: Care, resident_id: Id) -> Response:
    api.start_cuff_session(visit, resident_id, visit.form(NewCuffSession))
    return visit.done(f"/residents/{resident_id}/cuff")


@router.post("/cuff/cancel")
def cancel(visit: Care, resident_id: Id) -> Response:
    api.cancel_cuff_session(visit, resident_id)
    return visit.done(f"/residents/{resident_id}/cuff")


@router.get("/beats")
def newest_beats_page(visit: Medical, resident_id: Id) -> Response:
    return _beats_page(visit, resident_id, None)


@router.get("/beats/{stream_id}")
def beats_page(visit: Medical, resident_id: Id, stream_id: Serial) -> Response:
    return _beats_page(visit, resident_id, stream_id)


def _beats_page(visit: Medical, resident_id: int, stream_id: int | None) -> Response:
    resident = visit.look_at(resident_id)
    with visit.read() as db:
        if stream_id is None:
            listed = streams.newest(db, resident_id, _LISTED)
        else:
            streams.get(db, resident_id, stream_id)
            listed = streams.newest(db, resident_id, 1, stream_id + 1)
            listed += streams.newest(db, resident_id, _LISTED, stream_id)
        beats = streams.beats_of(db, listed[0].id) if listed else []
        status = calibration.status(db, resident_id)
        margin = _margin_at(db, resident_id, listed[0].started_at) if listed else None
    live = bool(listed) and clock.now() - listed[0].last_at <= _LIVE_WITHIN_S
    return visit.page(
        "calibrating/beats.html",
        resident=resident,
        listed=listed,
        live=live,
        status=status,
        margin=margin,
        last=beats[-1] if beats else None,
        chart=figures.stream(beats, _LIVE_WINDOW_S if live else None) if beats else None,
    )


def _margin_at(db: Connection, resident_id: int, started_at: int) -> float | None:
    """The margin of the reading that a stream of beats followed."""
    period = Period(started_at - _STREAM_LAG_S, started_at + _STREAM_LAG_S)
    return next((touch.sys_margin for touch in recent(db, resident_id, period, 1)), None)
