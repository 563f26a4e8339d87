"""What the centre has set for this wearer, over the defaults. The link keeps it on flash.

A band without a centre gets height and calibration from a phone instead. That profile lasts until
the centre's next revision, so that it never passes to another wearer.
"""

from micropython import const

from dsp.pressure.calibration import MAX_HEIGHT_CM, MAX_POINTS, MIN_HEIGHT_CM, Calibration, Point

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from link.store import Store

DEFAULTS: "dict[str, Any]" = {
    "revision": 0,
    "wearer": 0,
    "height_cm": 170,
    "reading_interval_s": 60,
    "hr_low": 40,
    "hr_high": 130,
    "sys_low": 90,
    "sys_high": 180,
    "dia_low": 50,
    "dia_high": 110,
    "skin_low_centi_c": 2800,
    "skin_high_centi_c": 3750,
    "outdoors_humidity": 65,
    "bathroom_humidity": 85,
    "battery_low_percent": 20,
    "calibration_days": 28,
    "send_waveforms": False,
    "fall_sensitivity": "normal",
}

_ORDERED = (
    ("hr_low", "hr_high"),
    ("sys_low", "sys_high"),
    ("dia_low", "dia_high"),
    ("skin_low_centi_c", "skin_high_centi_c"),
)
_POINT_FIELDS = ("ptt_us", "hr_x10", "shape", "sys", "dia", "time_s")
_DAY_S = const(86_400)
_UNREACHABLE = const(10_000)


def validate(message: dict) -> tuple[dict, list[Point]]:
    """The values and points of a settings message. Raises ValueError if they cannot all hold."""
    values = dict(DEFAULTS)
    if message.get("wearer"):  # then a limit that is left empty is off
        values["outdoors_humidity"] = values["bathroom_humidity"] = _UNREACHABLE
        for low, high in _ORDERED:
            values[low], values[high] = -_UNREACHABLE, _UNREACHABLE
    values.update({name: message[name] for name in DEFAULTS if message.get(name) is not None})
    for low, high in _ORDERED:
        if values[low] >= values[high]:
            raise ValueError(f"{low} must be below {high}")
    if not MIN_HEIGHT_CM <= values["height_cm"] <= MAX_HEIGHT_CM:
        raise ValueError(f"height_cm must be from {MIN_HEIGHT_CM} to {MAX_HEIGHT_CM}")
    given = message.get("points") or ()
    points = [Point(*[point.get(name) or 0 for name in _POINT_FIELDS]) for point in given]
    for point, shoulder in zip(points, message.get("shoulders") or ()):
        point.shoulder = shoulder or 0
    return values, points


class Settings:
    """`settings["hr_low"]` reads a value. `calibration` is None until there is a cuff reading."""

    def __init__(self, message: dict, profiles: "Store") -> None:
        self._profiles = profiles
        self._adopt(*validate({}))
        try:
            self.apply(message)
            profile = profiles.load({})
            if profile.get("revision") == self.revision:
                self._adopt(*validate(dict(self._values, **profile)))
        except ValueError as error:  # stored by a version with other rules
            print("settings ignored:", error)

    def __getitem__(self, name: str) -> "Any":
        return self._values[name]

    def apply(self, message: dict) -> None:
        """Raises ValueError, and changes nothing, if the message is impossible."""
        self._adopt(*validate(message))

    def set_profile(self, height_cm: int, points: list[Point], sensitivity: str = "") -> None:
        """Keeps a new height, calibration and, if given, fall sensitivity. Raises ValueError."""
        newest = sorted(points, key=lambda point: point.time_s)[-MAX_POINTS:]
        profile = {
            "revision": self.revision,
            "height_cm": height_cm,
            "fall_sensitivity": sensitivity or self["fall_sensitivity"],
            "points": [{name: getattr(p, name) for name in _POINT_FIELDS} for p in newest],
            "shoulders": [p.shoulder for p in newest],
        }
        checked = validate(dict(self._values, **profile))
        self._profiles.save(profile)
        self._adopt(*checked)

    def add_point(self, point: Point) -> None:
        points = self.calibration.points if self.calibration else []
        self.set_profile(self.height_cm, points + [point])

    def calibration_old(self, time_s: int | None) -> bool:
        """False while the time, or the newest point's, is unknown."""
        newest_s = self.calibration.points[-1].time_s if self.calibration else 0
        return bool(time_s and newest_s and time_s - newest_s > self["calibration_days"] * _DAY_S)

    def _adopt(self, values: dict, points: list[Point]) -> None:
        self.calibration = Calibration(points, values["height_cm"]) if points else None
        self._values = values
        self.revision: int = values["revision"]
        self.height_cm: int = values["height_cm"]
