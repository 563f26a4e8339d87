"""A resident's measurements, and the waveforms of each."""

import io
import threading
from typing import Any

import numpy as np
from fastapi import APIRouter
from sqlalchemy import Row, select
from starlette.responses import Response

from pulseband.centre.common import clock
from pulseband.centre.common.errors import NotFound
from pulseband.centre.common.inputs import Id, Name, Serial
from pulseband.centre.readings import charts, touches
from pulseband.centre.readings.tables import ecgs, measurements, pieces
from pulseband.centre.readings.trends import Period
from pulseband.centre.web.visit import Medical
from pulseband.ecg.report import Beat

router = APIRouter(prefix="/residents/{resident_id}", include_in_schema=False)
_A_PAGE = 50
_PULSE_ROW_S = 10

_drawing = threading.Lock()  # Matplotlib's fonts are shared between figures


@router.get("/measurements")
def measurements_page(
    visit: Medical, resident_id: Id, refused: bool = False, before: Serial | None = None
) -> Response:
    resident = visit.look_at(resident_id)
    which = [measurements.c.refused.is_not(None)] if refused else []
    period = Period(0, before or clock.now() + 1)
    with visit.read() as db:
        rows = touches.recent(db, resident_id, period, _A_PAGE, *which)
    values = {"touches": rows, "refused": refused, "more": len(rows) == _A_PAGE}
    return visit.page("measurements.html", resident=resident, **values)


@router.get("/measurements/{measurement_id}")
def measurement_page(visit: Medical, resident_id: Id, measurement_id: Serial) -> Response:
    resident = visit.look_at(resident_id)
    with visit.read() as db:
        touch = touches.load(db, resident_id, measurement_id)
    pulse = _pulse_charts(touch.waves["pulse"]) if "pulse" in touch.waves else []
    return visit.page("measurement.html", resident=resident, touch=touch, pulse=pulse)


@router.get("/measurements/{measurement_id}/ecg.svg")
def ecg_strip(visit: Medical, resident_id: Id, measurement_id: Serial) -> Response:
    """The same strip as `pulseband ecg --plot` draws."""
    visit.look_at(resident_id)
    with visit.read() as db:
        touch = touches.load(db, resident_id, measurement_id)
    taken = clock.local(touch.measurement.taken_at, visit.home.zone)
    return _strip(touch.waves, touch.beats, touch.ecg, taken)


@router.get("/touches/{device_id}/{touch}/ecg.svg")
def _alert_strip(visit: Medical, resident_id: Id, device_id: Name, touch: Serial) -> Response:
    """An alert names its strip in this way, as the touch may have ended with no measurement."""
    visit.look_at(resident_id)
    its = {"resident_id": resident_id, "device_id": device_id, "touch": touch}
    with visit.read() as db:
        waves, beats, _ = touches._waves(db.execute(select(pieces).filter_by(**its)).all())
        ecg = db.execute(select(ecgs).filter_by(**its)).first()
    return _strip(waves, beats, ecg, clock.local(ecg.taken_at, visit.home.zone) if ecg else "")


def _strip(
    waves: dict[str, touches.Wave], beats: list[Beat], ecg: Row[Any] | None, taken: str
) -> Response:
    from pulseband.ecg.plot import strip_figure  # Matplotlib takes a second to import

    if "ecg" not in waves:
        raise NotFound("the band sent no ECG with this measurement")
    wave, inverted = waves["ecg"], bool(ecg and ecg.inverted)
    millivolts = wave.values / (-1000 if inverted else 1000)
    title = ", ".join(filter(None, ["Lead I", "turned over (other wrist)" * inverted, taken]))
    picture = io.BytesIO()
    with _drawing:
        strip_figure(millivolts, wave.rate_hz, beats, title).savefig(picture, format="svg")
    return Response(picture.getvalue(), media_type="image/svg+xml")


def _pulse_charts(wave: touches.Wave) -> list[charts.Chart]:
    """Turned over, so that it rises as blood arrives, as on a monitor."""
    drawn, per_row = [], _PULSE_ROW_S * wave.rate_hz
    for first in range(0, len(wave.values), per_row):
        values = wave.values[first : first + per_row]
        if np.isnan(values).all():
            continue
        times = (first + np.arange(len(values))) / wave.rate_hz
        points = np.column_stack([times, np.nanmedian(values) - values])
        stretches = np.ma.clump_unmasked(np.ma.masked_invalid(values))
        trace = charts.Trace([points[stretch].tolist() for stretch in stretches])
        start_s = first // wave.rate_hz
        ticks = [(s, f"{s} s") for s in range(start_s, start_s + _PULSE_ROW_S, 2)]
        drawn.append(charts.chart("", "", [trace], (start_s, start_s + _PULSE_ROW_S), ticks))
    return drawn
