"""A resident's details and limits, as forms and the REST API take and give them."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from band.settings import DEFAULTS
from pulseband.centre.common.inputs import Input, Line, Name, Note

MAX_AGE_YEARS = 125


class Details(Input):
    name: Name
    room: Line = ""
    born: date | None = None
    height_cm: Annotated[int, Field(ge=100, le=230)] | None = None
    reference: Annotated[Line, Field(description="The home's own number for the resident")] = ""
    notes: Note = ""
    simulated: bool = False

    @field_validator("born")
    @classmethod
    def _living(cls, born: date | None) -> date | None:
        today = date.today()
        if born and not (today.year - MAX_AGE_YEARS <= born.year and born <= today):
            raise ValueError(f"{born} is not a living person's date of birth")
        return born


class SomeDetails(Details):
    """Only the keys that are given change."""

    name: Name = Field(default_factory=str)


def _setting(name: str, low: int, high: int) -> Any:
    """A whole number that starts at the band's own default."""
    return Field(default=DEFAULTS[name], ge=low, le=high)


class Limits(Input):
    """What raises an alert, and how often the band reports. A limit of null is switched off."""

    hr_low: int | None = _setting("hr_low", 20, 200)
    hr_high: int | None = _setting("hr_high", 40, 250)
    sys_low: int | None = _setting("sys_low", 50, 200)
    sys_high: int | None = _setting("sys_high", 80, 300)
    dia_low: int | None = _setting("dia_low", 20, 150)
    dia_high: int | None = _setting("dia_high", 40, 200)
    skin_c_low: float | None = Field(default=DEFAULTS["skin_low_centi_c"] / 100, ge=15, le=40)
    skin_c_high: float | None = Field(default=DEFAULTS["skin_high_centi_c"] / 100, ge=25, le=45)
    # The centre checks these two. They start at the rates that score 3 in NEWS2.
    breaths_per_min_low: int | None = Field(default=9, ge=4, le=20)
    breaths_per_min_high: int | None = Field(default=24, ge=12, le=60)
    outdoors_humidity: int | None = _setting("outdoors_humidity", 1, 100)
    bathroom_humidity: int | None = _setting("bathroom_humidity", 1, 100)
    battery_low_percent: int = _setting("battery_low_percent", 1, 90)
    reading_interval_s: int = _setting("reading_interval_s", 10, 3600)
    send_interval_s: int = Field(default=300, ge=10, le=3600)
    send_waveforms: bool = True
    fall_sensitivity: Literal["normal", "high"] = Field(
        default="normal", description="`high` catches more falls, and raises more false alerts"
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        signs = {"hr": "pulse", "sys": "systolic", "dia": "diastolic", "skin_c": "skin temperature"}
        signs["breaths_per_min"] = "breathing"
        for sign, title in signs.items():
            low, high = self.of(sign)
            if low and high and round(100 * low) >= round(100 * high):
                raise ValueError(f"the lower {title} limit must be below the upper one")
        return self

    def of(self, sign: str) -> tuple[float | None, float | None]:
        values = vars(self)
        return values.get(f"{sign}_low"), values.get(f"{sign}_high")

    def broken_by(self, sign: str, value: float) -> str:
        """Gives "low", "high" or nothing."""
        low, high = self.of(sign)
        return "low" if low and value < low else "high" if high and value > high else ""


class Resident(Details):
    model_config = ConfigDict(from_attributes=True)

    id: int
    archived: bool
    limits: Limits


class Archiving(Input):
    archived: bool
