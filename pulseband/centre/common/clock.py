"""The centre's time: whole Unix seconds in storage, the home's zone on pages."""

import re
import time
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

from pulseband.errors import UserError

MINUTE = 60
HOUR = 3600
DAY = 86400


def now() -> int:
    return int(time.time())


def iso(seconds: int, zone: ZoneInfo | None = None) -> str:
    """ISO 8601 with its offset: UTC unless a zone is given."""
    return datetime.fromtimestamp(seconds, zone or UTC).isoformat().replace("+00:00", "Z")


def midnight(day: date, zone: ZoneInfo) -> int:
    """When a day begins in the home. It lasts 23 or 25 hours when the clocks change."""
    return int(datetime(day.year, day.month, day.day, tzinfo=zone).timestamp())


def local(seconds: int, zone: ZoneInfo, pattern: str = "%d %b %Y %H:%M") -> str:
    """The time in the home. The hour that comes twice in autumn names its zone."""
    moment = datetime.fromtimestamp(seconds, zone)
    twice = moment.replace(fold=1 - moment.fold).utcoffset() != moment.utcoffset()
    return moment.strftime(f"{pattern} %Z" if twice and "%H" in pattern else pattern)


def parse(text: str, zone: ZoneInfo, ending: bool = False) -> int:
    """An ISO 8601 date or time, in the home's zone unless it has an offset.

    As the `ending` of a period, a date includes that day and a repeated hour includes both.
    """
    text = re.sub(r"(:\d\d) (\d\d:\d\d)$", r"\1+\2", text.strip())  # a URL turns + into a space
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise UserError(f"{text[:40]!r} is not a time such as 2025-03-31T22:00") from None
    if not 1970 < moment.year < 2200:
        raise UserError(f"the year {moment.year} is out of range")
    if ending and len(text) <= len("2025-03-31"):
        moment += timedelta(days=1)
    if moment.tzinfo:
        return int(moment.timestamp())
    both = [int(moment.replace(tzinfo=zone, fold=fold).timestamp()) for fold in (0, 1)]
    return max(both) if ending else both[0]


def span(seconds: float) -> str:
    """A duration, roughly."""
    if seconds < MINUTE:
        return f"{max(0, int(seconds))} s"
    if seconds < 2 * HOUR:
        return f"{int(seconds // MINUTE)} min"
    if seconds < 2 * DAY:
        return f"{int(seconds // HOUR)} h"
    return f"{int(seconds // DAY)} days"
