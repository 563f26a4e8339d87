"""Numbers in the fields of a WFDB or EDF header. An error names the field."""

import math

from pulseband.errors import UserError


def number(text: str, field: str) -> float:
    try:
        if math.isfinite(value := float(text.replace(",", "."))):
            return value
    except ValueError:
        pass
    raise UserError(f"the header's {field}, {text[:20]!r}, is not a number")


def whole(text: str, field: str) -> int:
    value = number(text, field)
    if value < 0 or not value.is_integer() or text.endswith(",000"):  # which may be thousands
        raise UserError(f"the header's {field}, {text[:20]!r}, is not a whole number")
    return int(value)
