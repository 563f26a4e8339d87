"""Where on a plan each alert's name goes, so that neighbours' names do not cover each other."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import Row

# In units, a hundredth of the plan's longer side, for the larger letters of a phone.
_LINE, _WIDTH = 3.8, 36
_ABOVE, _BELOW = -3.6, 8.2  # below, the first line is for those who have no alert
_LINES = 3  # more would put a name over another room


class _Name(NamedTuple):
    device_id: str
    x: float
    y: float


def offsets(alerts: Sequence[Row[Any]], floor: Row[Any]) -> dict[int, float]:
    """By alert, how far below its mark the name is. The last alert has the first choice.

    One has none if its name is there already or there is no room. The list under the plan has all.
    """
    unit = max(floor.width, floor.height) / 100
    lines = [
        start + side * _LINE * n
        for start, side in ((_ABOVE, -1), (_BELOW, 1))
        for n in range(_LINES)
    ]
    written: list[_Name] = []
    chosen = {}
    for alert in reversed(alerts):
        x, y = alert.x / unit, alert.y / unit
        near = [name for name in written if abs(name.x - x) < _WIDTH]
        for line in lines:
            covered = [name for name in near if abs(name.y - y - line) < 0.99 * _LINE]
            if any(
                name.device_id == alert.device_id and abs(name.x - x) < _LINE for name in covered
            ):
                break
            if not covered and (line == _ABOVE or _LINE < y + line < floor.height / unit):
                written.append(_Name(alert.device_id, x, y + line))
                chosen[alert.id] = round(line * unit, 1)
                break
    return chosen
