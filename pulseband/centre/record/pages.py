"""The list of residents, and each one's trends and printed report."""

from typing import Literal

from fastapi import APIRouter
from starlette.responses import Response

from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts.models import Urgency
from pulseband.centre.alerts.tables import alerts as alerts_table
from pulseband.centre.calibration import service as calibration
from pulseband.centre.common import clock
from pulseband.centre.common.inputs import Id
from pulseband.centre.devices import service as devices
from pulseband.centre.readings import _observations, _usual, report, touches
from pulseband.centre.readings.api import During
from pulseband.centre.readings.trends import Period
from pulseband.centre.record import _usual_view
from pulseband.centre.residents import code_pages
from pulseband.centre.residents import service as residents
from pulseband.centre.ward import service as ward
from pulseband.centre.web.visit import Medical

router = APIRouter(prefix="/residents", include_in_schema=False)

_SPANS_S = {
    "hour": clock.HOUR,
    "day": clock.DAY,
    "week": 7 * clock.DAY,
    "month": 30 * clock.DAY,
    "year": 365 * clock.DAY,
}
_RECENT = 8
_IN_A_REPORT = 300


@router.get("/{resident_id}")
def trends_page(
    visit: Medical, resident_id: Id, span: Literal["hour", "day", "week", "month", "year"] = "day"
) -> Response:
    resident = visit.look_at(resident_id)
    end = clock.now() + 1
    period, limits = Period(end - _SPANS_S[span], end), residents.limits_of(resident)
    with visit.read() as db:
        compared = _usual.compare(db, visit.home.zone, resident_id).get(resident_id, [])
        values = {
            "usual": [(one, _usual_view.chart(one)) for one in compared],
            "least_days": _usual.LEAST_DAYS,
            "entry": ward.entries(db, resident_id)[0],
            "charts": report.trend_charts(db, resident_id, period, limits, visit.home.zone),
            "touches": touches.recent(db, resident_id, Period(0, end), _RECENT),
        }
    return visit.page("trends.html", resident=resident, span=span, spans=_SPANS_S, **values)


@router.get("/{resident_id}/report")
def report_page(visit: Medical, resident_id: Id, asked: During) -> Response:
    resident, zone = visit.look_at(resident_id), visit.home.zone
    end = -(-asked.end // clock.MINUTE) * clock.MINUTE
    period = Period(asked.start or end - 7 * clock.DAY, end)
    theirs = alerts_table.c.resident_id == resident_id, period.holds(alerts_table.c.raised_at)
    notable = alerts_table.c.urgency > Urgency.INFO
    with visit.read() as db:
        rows = report.rows(db, resident_id, period, zone)
        values = {
            "rows": rows,
            "summary": report.overall(rows),
            "charts": report.trend_charts(
                db, resident_id, period, residents.limits_of(resident), zone
            ),
            "observed": _observations.newest(db, resident_id, period, _IN_A_REPORT + 1),
            "refusals": touches.refusals(db, resident_id, period),
            "raised": alerts.history(db, *theirs, notable, limit=_IN_A_REPORT + 1),
        }
    return visit.page("report.html", resident=resident, period=period, most=_IN_A_REPORT, **values)


@router.get("")
def list_page(visit: Medical) -> Response:
    with visit.read() as db:
        everyone = residents.everyone(db)
        due = calibration.statuses(db, [resident.id for resident in everyone])
        bands = {device.resident_id: device for device in devices.fleet(db)}
    pages = {name: title for name, (title, _) in code_pages.CODE_PAGES.items()}
    return visit.page("residents.html", everyone=everyone, due=due, bands=bands, encodings=pages)
