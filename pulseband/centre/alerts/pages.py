"""The page of alerts, and the banner at the top of every page."""

from fastapi import APIRouter
from starlette.responses import HTMLResponse, Response

from pulseband.centre.alerts import api
from pulseband.centre.alerts import service as alerts
from pulseband.centre.alerts.models import Closing
from pulseband.centre.alerts.tables import alerts as table
from pulseband.centre.common.inputs import Serial
from pulseband.centre.web.visit import Anyone, Fleet

router = APIRouter(include_in_schema=False)
_CLOSED_A_PAGE = 30


@router.get("/live")
def banner(visit: Anyone, seen: str = "") -> Response:
    """Every open page asks a few times a second. No worker need remember who is watching."""
    with visit.read() as db:
        if visit.live_state(db) == seen:
            return Response(status_code=204)
        return HTMLResponse(visit.render("banner.html", banner=visit.banner(db)))


@router.get("/alerts")
def alerts_page(visit: Fleet, before: Serial | None = None) -> Response:
    earlier = [~alerts.OPEN, *([table.c.id < before] if before else [])]
    with visit.read() as db:
        current = alerts.open_alerts(db, visit.medical)
        closed = alerts.history(db, *earlier, medical=visit.medical, limit=_CLOSED_A_PAGE)
    more = len(closed) == _CLOSED_A_PAGE
    return visit.page("alerts.html", current=current, closed=closed, more=more)


@router.post("/alerts/{alert_id}/acknowledge")
def acknowledge(visit: Fleet, alert_id: Serial) -> Response:
    api.acknowledge_alert(visit, alert_id)
    return visit.done("/alerts")


@router.post("/alerts/{alert_id}/close")
def close(visit: Fleet, alert_id: Serial) -> Response:
    api.close_alert(visit, alert_id, visit.form(Closing))
    return visit.done("/alerts")
