"""The reports in the REST API."""

from fastapi import APIRouter
from starlette.responses import Response

from pulseband.centre.common import clock
from pulseband.centre.readings.api import During
from pulseband.centre.readings.trends import Period
from pulseband.centre.reports import _falls, _responses
from pulseband.centre.reports._models import Answer, Falls, ResponseTimes
from pulseband.centre.storage import audit
from pulseband.centre.transfer._spreadsheets import as_spreadsheet
from pulseband.centre.web.visit import Export, Medical, Visit

router = APIRouter(prefix="/api/reports", tags=["reports"])


@router.get("/response-times")
def get_response_times(visit: Medical, asked: During) -> ResponseTimes:
    """How soon alerts were acknowledged and attended. By default, in the last 7 days."""
    _log(visit, "looked at", "the response times")
    with visit.read() as db:
        return _responses.report(db, _or_last(7, asked), visit.home.zone)


@router.get("/falls")
def get_falls(visit: Medical, asked: During) -> Falls:
    """The bands' fall alerts, by resident, shift and place. By default, in the last 30 days."""
    _log(visit, "looked at", "the falls report")
    with visit.read() as db:
        return _falls.report(db, _or_last(30, asked), visit.home.zone)


@router.get("/response-times.csv", response_class=Response)
def export_response_times(visit: Export, asked: During) -> Response:
    """A row for each alert."""
    return _download(visit, "response-times", get_response_times(visit, asked).alerts)


@router.get("/falls.csv", response_class=Response)
def export_falls(visit: Export, asked: During) -> Response:
    """A row for each fall alert."""
    return _download(visit, "falls", get_falls(visit, asked).alerts)


def _or_last(days: int, asked: Period) -> Period:
    end = -(-asked.end // clock.MINUTE) * clock.MINUTE  # as the page's form will give it back
    return Period(asked.start or end - days * clock.DAY, end)


def _download(visit: Visit, name: str, answers: list[Answer]) -> Response:
    _log(visit, "exported", f"{name}.csv")
    rows = (
        vars(answer) | {"raised_at": answer.raised_at.astimezone(visit.home.zone).isoformat()}
        for answer in answers
    )
    text = "".join(as_spreadsheet(Answer.model_fields, (row.values() for row in rows)))
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return Response(text, headers=headers, media_type="text/csv")


def _log(visit: Visit, action: str, subject: str) -> None:
    audit.record_look(visit.centre.database, visit.user.name, action, subject)
