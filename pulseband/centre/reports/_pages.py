"""The pages of the reports."""

from fastapi import APIRouter
from starlette.responses import Response

from pulseband.centre.alerts._life import ATTEND_WITHIN_S
from pulseband.centre.readings.api import During
from pulseband.centre.reports import _api
from pulseband.centre.web.visit import Medical

router = APIRouter(prefix="/reports", include_in_schema=False)

_LISTED = 200


@router.get("")
@router.get("/response-times")
def response_times_page(visit: Medical, asked: During) -> Response:
    report = _api.get_response_times(visit, asked)
    targets = sorted(ATTEND_WITHIN_S.values())
    return visit.page("response_times.html", report=report, targets=targets, most=_LISTED)


@router.get("/falls")
def falls_page(visit: Medical, asked: During) -> Response:
    return visit.page("falls.html", report=_api.get_falls(visit, asked), most=_LISTED)
