"""Beat-by-beat pressure. A band repeats its last few beats in each message; each is kept once."""

from typing import Any

from sqlalchemy import Connection, Row, case, func, select

from pulseband.centre.calibration.tables import beat_streams, beats
from pulseband.centre.common.errors import NotFound
from pulseband.centre.intake.arrivals import Arrival
from pulseband.centre.storage.database import insert

_stream, _beat = beat_streams.c, beats.c


def store(db: Connection, arrivals: list[Arrival]) -> None:
    for arrival in arrivals:
        whole = [beat for beat in arrival.message["beats"] if None not in beat.values()]
        # Without the wearer's own settings, the pressures come from another's calibration.
        if whole and arrival.resident_id is not None and arrival.own_settings:
            stream_id = _stream_of(db, arrival, max(beat["t_ms"] for beat in whole))
            rows = [
                {"stream_id": stream_id, "resident_id": arrival.resident_id, "t_ms": beat["t_ms"]}
                | {name: beat[f"{name}_x10"] / 10 for name in ("sys", "dia", "ptt_ms")}
                for beat in whole
            ]
            db.execute(insert(db, beats).on_conflict_do_nothing(), rows)


def _stream_of(db: Connection, arrival: Arrival, newest_ms: int) -> int:
    at = arrival.taken_at
    key = {
        "device_id": arrival.device_id,
        "number": arrival.message["stream"],
        "resident_id": arrival.resident_id,
    }
    statement = insert(db, beat_streams).values(
        started_at=at - newest_ms // 1000, last_at=at, **key
    )
    later = {"last_at": case((_stream.last_at < at, at), else_=_stream.last_at)}
    statement = statement.on_conflict_do_update(index_elements=list(key), set_=later)
    return int(db.execute(statement.returning(_stream.id)).scalar_one())


def newest(
    db: Connection, resident_id: int, limit: int, before: int | None = None
) -> list[Row[Any]]:
    """Streams with their number of `beats` and mean `sys` and `dia`. `before` is a stream's ID."""
    mine = select(beat_streams).where(_stream.resident_id == resident_id)
    if before is not None:
        mine = mine.where(_stream.id < before)
    chosen = mine.order_by(_stream.id.desc()).limit(limit).subquery()
    means = (func.avg(_beat[name]).label(name) for name in ("sys", "dia"))
    query = select(chosen, func.count().label("beats"), *means)
    query = query.join(beats, _beat.stream_id == chosen.c.id).group_by(*chosen.c)
    return list(db.execute(query.order_by(chosen.c.id.desc())))


def get(db: Connection, resident_id: int, stream_id: int) -> Row[Any]:
    which = _stream.id == stream_id, _stream.resident_id == resident_id
    if stream := db.execute(select(beat_streams).where(*which)).first():
        return stream
    raise NotFound("this resident has no such recording")


def beats_of(db: Connection, stream_id: int) -> list[Row[Any]]:
    return list(db.execute(select(beats).where(_beat.stream_id == stream_id).order_by(_beat.t_ms)))
