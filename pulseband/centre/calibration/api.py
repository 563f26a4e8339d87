"""Cuff readings, cuff sessions and beat streams in the REST API."""

from typing import Annotated, Any

from fastapi import APIRouter, Query
from sqlalchemy import Row

from dsp.cuff import refusals
from pulseband.centre.calibration import service as calibration
from pulseband.centre.calibration import sessions, streams
from pulseband.centre.calibration.models import (
    Beat,
    BeatStream,
    Calibration,
    CuffReading,
    CuffSession,
    NewCuffSession,
)
from pulseband.centre.common import clock
from pulseband.centre.common.errors import NotFound
from pulseband.centre.common.inputs import Id, Serial
from pulseband.centre.residents import service as residents
from pulseband.centre.web.visit import Care, Medical

router = APIRouter(prefix="/api/residents/{resident_id}")


@router.get("/calibration", tags=["residents"])
def get_calibration(visit: Medical, resident_id: Id) -> Calibration:
    visit.look_at(resident_id)
    with visit.read() as db:
        status, points = calibration.status(db, resident_id), calibration.points(db, resident_id)
    return Calibration.model_validate(vars(status) | {"points": points})


@router.post("/calibration", tags=["residents"], status_code=201)
def add_cuff_reading(visit: Care, resident_id: Id, cuff: CuffReading) -> dict[str, int]:
    """Pairs a cuff reading with a touch of the last 30 minutes. Gives the new point's `id`."""
    with visit.write() as db:
        residents.get(db, resident_id)
        point_id = calibration.add_reading(db, resident_id, cuff, visit.user.name)
        visit.audit(db, "calibrated", f"resident {resident_id}")
    return {"id": point_id}


@router.delete("/calibration/{point_id}", tags=["residents"], status_code=204)
def remove_cuff_reading(visit: Care, resident_id: Id, point_id: Serial) -> None:
    with visit.write() as db:
        calibration.remove_point(db, resident_id, point_id, visit.user.name)
        visit.audit(db, "removed a cuff reading of", f"resident {resident_id}")


def described(session: Row[Any]) -> CuffSession:
    refused = refusals.reason(session.refusal) if session.refusal else None
    derived = {"started_at": clock.iso(session.started_at), "open": sessions.is_open(session)}
    return CuffSession.model_validate({**session._asdict(), **derived, "refused": refused})


@router.post("/cuff-session", tags=["calibration"], status_code=201)
def start_cuff_session(visit: Care, resident_id: Id, wanted: NewCuffSession) -> CuffSession:
    """Lets a cuff unit give the resident's band one reading, within ten minutes."""
    with visit.write() as db:
        residents.get(db, resident_id)
        sessions.start(db, resident_id, wanted.cuff_id, visit.user.name)
        visit.audit(db, "started a calibration", f"resident {resident_id}")
    return cuff_session(visit, resident_id)


@router.get("/cuff-session", tags=["calibration"])
def cuff_session(visit: Medical, resident_id: Id) -> CuffSession:
    """The newest one."""
    visit.look_at(resident_id)
    with visit.read() as db:
        if session := sessions.latest(db, resident_id):
            return described(session)
    raise NotFound("no cuff unit has been used for this resident")


@router.delete("/cuff-session", tags=["calibration"], status_code=204)
def cancel_cuff_session(visit: Care, resident_id: Id) -> None:
    """It does not vent the cuff: the unit's own button does."""
    with visit.write() as db:
        residents.get(db, resident_id)
        sessions.cancel(db, resident_id)
        visit.audit(db, "cancelled a calibration", f"resident {resident_id}")


@router.get("/beat-streams", tags=["calibration"])
def beat_streams(
    visit: Medical,
    resident_id: Id,
    before: Annotated[Serial | None, Query(description="A stream's ID")] = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> list[BeatStream]:
    """Recordings of beat-by-beat pressure, newest first."""
    visit.look_at(resident_id)
    with visit.read() as db:
        return [
            BeatStream(
                id=row.id,
                started_at=clock.iso(row.started_at),
                beats=row.beats,
                estimated_sys=round(row.sys, 1),
                estimated_dia=round(row.dia, 1),
            )
            for row in streams.newest(db, resident_id, limit, before)
        ]


@router.get("/beat-streams/{stream_id}", tags=["calibration"])
def beats(visit: Medical, resident_id: Id, stream_id: Serial) -> list[Beat]:
    visit.look_at(resident_id)
    with visit.read() as db:
        return [
            Beat(t_s=b.t_ms / 1000, estimated_sys=b.sys, estimated_dia=b.dia, ptt_ms=b.ptt_ms)
            for b in streams.beats_of(db, streams.get(db, resident_id, stream_id).id)
        ]
