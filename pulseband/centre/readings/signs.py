"""The signs that are charted, and their NEWS2 points."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

Values = Mapping[Any, Any]


@dataclass(frozen=True)
class Sign:
    title: str
    unit: str
    decimals: int = 0

    def show(self, value: float) -> str:
        return f"{value:.{self.decimals}f}"


SIGNS = {
    "hr": Sign("Pulse", "/min"),
    "sys": Sign("Systolic (estimate)", "mmHg"),
    "dia": Sign("Diastolic (estimate)", "mmHg"),
    "cuff_sys": Sign("Systolic (cuff)", "mmHg"),
    "cuff_dia": Sign("Diastolic (cuff)", "mmHg"),
    "spo2": Sign("Oxygen saturation", "%"),
    "temperature_c": Sign("Temperature", "°C", 1),
    "breaths_per_min": Sign("Breathing", "/min"),
    "skin_c": Sign("Skin temperature", "°C", 1),
    "air_c": Sign("Air temperature", "°C", 1),
    "humidity": Sign("Humidity", "%"),
    "activity": Sign("Activity", "% of the time"),
}

RHYTHMS = {
    "regular": "Regular",
    "af": "Suspected atrial fibrillation",
    "other": "Other rhythm",
    "unreadable": "Unreadable",
}

# The National Early Warning Score 2 (Royal College of Physicians, 2017), as (up to, points).
# It scores core temperature, which skin temperature is not.
_NEWS2 = {
    "hr": ((40, 3), (50, 1), (90, 0), (110, 1), (130, 2)),
    "sys": ((90, 3), (100, 2), (110, 1), (219, 0)),
    "breaths_per_min": ((8, 3), (11, 1), (20, 0), (24, 2)),
}
_ABOVE_THE_TABLE = 3
SCORED = tuple(_NEWS2)


def news2_points(sign: str, value: float) -> int:
    """Scores the whole number that the page shows."""
    whole = round(value)
    return next((points for top, points in _NEWS2[sign] if whole <= top), _ABOVE_THE_TABLE)


def sign_key(sign: str) -> str:
    """A pressure is named as an estimate wherever it leaves the centre."""
    return f"{sign}_estimate" if sign in ("sys", "dia") else sign


def _observed(row: Values) -> dict[str, Any]:
    """A row of observations, with its pressure named apart from a band's estimates."""
    return {f"cuff_{key}" if key in ("sys", "dia") else key: value for key, value in row.items()}


def signs_in(row: Values) -> Iterator[tuple[str, float]]:
    """The signs in a row of any of the readings' tables. A band that is not worn gives none."""
    if row.get("worn") is False:
        return
    for sign in SIGNS:
        if (value := row.get(sign)) is not None:
            yield sign, value
    active, rest = row.get("active_s"), row.get("rest_s")
    if active is not None and rest is not None and active + rest:
        yield "activity", 100 * active / (active + rest)
