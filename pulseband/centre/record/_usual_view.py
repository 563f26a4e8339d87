"""Shows how a resident differs from their own usual: as charts, and in the REST API."""

from datetime import date, timedelta

from fastapi import APIRouter
from pydantic import Field

from pulseband.centre.common.inputs import Id
from pulseband.centre.readings import _usual, charts
from pulseband.centre.web.models import View
from pulseband.centre.web.visit import Medical

router = APIRouter(prefix="/api/residents", tags=["readings"])


class Comparison(View):
    name: str = Field(description="`night` and `activity` are minutes of movement")
    day: date = Field(description="On which the last whole night or day ended")
    value: float | None
    usual: float | None = Field(description="The median of `earlier`, once that has 7 days")
    low: float | None
    high: float | None
    differs: str | None = Field(description="In words, if `value` is outside `low` to `high`")
    earlier: dict[date, float]


@router.get("/{resident_id}/usual")
def get_usual(visit: Medical, resident_id: Id) -> list[Comparison]:
    """The last night, day and resting pulse, beside those of the four weeks before."""
    visit.look_at(resident_id)
    with visit.read() as db:
        found = _usual.compare(db, visit.home.zone, resident_id).get(resident_id, [])
    return [Comparison.model_validate(one) for one in found]


def chart(compared: _usual.Comparison) -> charts.Chart:
    earlier = [[((day - compared.day).days, value)] for day, value in compared.earlier.items()]
    last = [] if compared.value is None else [[(0, compared.value)]]
    weeks = range(-_usual.DAYS, 1, 14)
    ticks = [(back, f"{compared.day + timedelta(days=back):%d %b}") for back in weeks]
    limits = [limit for limit in (compared.low, compared.high) if limit]
    traces = [charts.Trace(earlier), charts.Trace(last)]
    return charts.chart("", compared.unit, traces, (-_usual.DAYS, 0), ticks, limits)
