"""The National Early Warning Score 2 (Royal College of Physicians, 2017)."""

from dataclasses import dataclass

from pulseband.centre.readings.signs import Values, news2_points

ITEMS = {
    "breaths_per_min": "breathing",
    "spo2": "oxygen saturation",
    "on_oxygen": "air or oxygen",
    "sys": "systolic pressure",
    "hr": "pulse",
    "consciousness": "consciousness",
    "temperature_c": "temperature",
}
CONSCIOUSNESS = {
    "alert": "Alert",
    "confusion": "New confusion",
    "voice": "Responds to voice",
    "pain": "Responds to pain",
    "unresponsive": "Unresponsive",
}

# Chart 1, as (up to, points). `signs` has its rows for the three signs that a band gives.
_SPO2_SCALE_1 = ((91, 3), (93, 2), (95, 1), (100, 0))
_SPO2_SCALE_2_ON_AIR = ((83, 3), (85, 2), (87, 1), (100, 0))
_SPO2_SCALE_2_ON_OXYGEN = ((83, 3), (85, 2), (87, 1), (92, 0), (94, 1), (96, 2), (100, 3))
_TEMPERATURE_C = ((35.0, 3), (36.0, 1), (38.0, 0), (39.0, 1), (100, 2))
_ON_OXYGEN, _RED = 2, 3
_MEDIUM_FROM, _HIGH_FROM = 5, 7

# Chart 4, in short. A home's own policy and a resident's care plan come first.
_RESPONSES = {
    "high": "Get emergency medical help, and stay with the resident",
    "medium": "Ask for an urgent medical review, and repeat at least hourly",
    "low-medium": "Tell a doctor, and repeat at least hourly",
    "low": "A nurse should assess the resident, and repeat within 4 to 6 hours",
}


@dataclass(frozen=True)
class Score:
    points: dict[str, int]  # of the items that were measured

    @property
    def total(self) -> int:
        return sum(self.points.values())

    @property
    def missing(self) -> list[str]:
        return [item for item in ITEMS if item not in self.points]

    @property
    def risk(self) -> str | None:
        """An incomplete set can show that a resident is ill, but never that the risk is low."""
        if self.total >= _MEDIUM_FROM:
            return "high" if self.total >= _HIGH_FROM else "medium"
        if _RED in self.points.values():
            return "low-medium"
        return None if self.missing else "low"

    @property
    def worrying(self) -> bool:
        return self.risk not in (None, "low")

    @property
    def response(self) -> str:
        if self.risk is None:
            return f"Not measured: {', '.join(ITEMS[item] for item in self.missing)}"
        return _RESPONSES[self.risk] if self.total else "Repeat within 12 hours"

    def __str__(self) -> str:
        return f"at least {self.total}" if self.missing else str(self.total)


def score(values: Values) -> Score | None:
    """A cuff reading alone has none."""
    measured = [item for item in ITEMS if values[item] is not None]
    return None if measured in ([], ["sys"]) else Score({i: _points(i, values) for i in measured})


def _points(item: str, values: Values) -> int:
    value = values[item]
    if item == "on_oxygen":
        return _ON_OXYGEN if value else 0
    if item == "consciousness":
        return 0 if value == "alert" else _RED
    if item == "temperature_c":
        return _look_up(_TEMPERATURE_C, round(value, 1))
    if item != "spo2":
        return news2_points(item, value)
    if values["spo2_scale"] != 2:
        return _look_up(_SPO2_SCALE_1, value)
    return _look_up(_SPO2_SCALE_2_ON_OXYGEN if values["on_oxygen"] else _SPO2_SCALE_2_ON_AIR, value)


def _look_up(rows: tuple[tuple[float, int], ...], value: float) -> int:
    return next(points for top, points in rows if value <= top)
