"""What qualifies a reading: a pressure's margin, an irregular pulse, a change and a danger."""

from collections.abc import Iterator, Sequence
from typing import Any

CHANGES = {
    "rise": "Probably risen, perhaps by 20 mmHg or more",
    "fall": "Probably fallen, perhaps by 20 mmHg or more",
    "unknown": "Probably changed",  # a value from later firmware
}
DANGERS = {
    "vf": "Suspected ventricular fibrillation",
    "vt": "Suspected ventricular tachycardia",
    "pause": "Suspected pause of 3 s or more",
    "unknown": "Suspected dangerous rhythm",
}

# The table `latest` keeps these as if they were signs. Each belongs to the value of its own sign
# that has the same time, and to no later one.
REMARKS = ("sys_margin", "irregular")
REMARK_ON = {"sys": "sys_margin", "hr": "irregular"}


def with_remarks(rows: Sequence[Any]) -> Iterator[tuple[str, float, int, float | None, bool]]:
    """One resident's latest (sign, value, time), each with its margin and if it was irregular."""
    remarks = {(sign, at): value for sign, value, at in rows if sign in REMARKS}
    for sign, value, at in rows:
        if sign not in REMARKS:
            margin = remarks.get(("sys_margin", at)) if sign == "sys" else None
            yield sign, value, at, margin, sign == "hr" and bool(remarks.get(("irregular", at)))
