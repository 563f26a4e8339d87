"""What the templates of readings may name and call."""

from typing import Any

from jinja2 import pass_context
from jinja2.runtime import Context
from sqlalchemy import Row, func, select

from pulseband.centre.readings import _news2
from pulseband.centre.readings._remarks import CHANGES, DANGERS
from pulseband.centre.readings.tables import pieces


@pass_context
def _strip_pieces(context: Context, alert: Row[Any]) -> int:
    """A strip follows its alert in pieces, and a page draws it again whenever they are more."""
    its = {"resident_id": alert.resident_id, "device_id": alert.device_id, "touch": alert.touch}
    query = select(func.count(pieces.c.id)).filter_by(channel="ecg", **its)
    with context["request"].app.state.centre.database.read() as db:
        return int(db.scalar(query))


GLOBALS = {
    "CONSCIOUSNESS": _news2.CONSCIOUSNESS,
    "news2_score": _news2.score,
    "CHANGES": CHANGES,
    "DANGERS": DANGERS,
    "strip_pieces": _strip_pieces,
}
