"""The home's own settings."""

import functools
import logging
from typing import Annotated, Any
from zoneinfo import ZoneInfo, available_timezones

import tzlocal
from pydantic import Field, field_validator
from sqlalchemy import Connection, select

from pulseband.centre.common._addresses import web_address
from pulseband.centre.common.inputs import WEB_ADDRESS_PATTERN, Input, Name, stated
from pulseband.centre.storage.database import insert
from pulseband.centre.storage.tables import home

zones = functools.cache(available_timezones)
_Address = Annotated[str, Field(max_length=2000, repr=False), stated(pattern=WEB_ADDRESS_PATTERN)]


@functools.cache
def _machine_zone() -> str:
    try:
        name = tzlocal.get_localzone_name()
    except (LookupError, ValueError, OSError) as error:
        logging.getLogger(__name__).warning("this machine's time zone is unclear: %s", error)
        return "UTC"
    return name if name in zones() else "UTC"


class Home(Input):
    name: Name = "Care home"
    timezone: str = Field(
        default_factory=_machine_zone,
        examples=["Europe/Warsaw"],
        json_schema_extra=lambda schema: schema.update(enum=[*sorted(zones())]),
    )
    webhook: _Address = ""
    escalate_after_s: Annotated[int, Field(ge=1, le=3600)] = 120
    silent_after_min: Annotated[int, Field(ge=1, le=1440)] = 10
    calibration_days: Annotated[int, Field(ge=1, le=365)] = 28
    heartbeat: _Address = ""
    thin_after_days: Annotated[int, Field(ge=90, le=36500)] | None = None
    names_to_third_parties: bool = False
    reference_system: str = Field(
        default="",
        max_length=200,
        pattern=r"^([a-z][a-z0-9+.-]*:\S+)?$",
        description="The URI under which FHIR gives residents' references. If empty, one is made",
    )

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        if name not in zones():
            raise ValueError("give a zone such as Europe/Warsaw")
        return name

    @field_validator("webhook", "heartbeat")
    @classmethod
    def _web_address(cls, text: str) -> str:
        return text and web_address(text)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)


_STORED = select(home.c.settings)


def load(db: Connection) -> Home:
    return Home.model_construct(**(db.scalar(_STORED) or {}))


def update(db: Connection, **changes: Any) -> Home:
    """Only the changes are checked, so an old value that is refused today blocks no other."""
    changed = load(db).model_copy(update=Home(**changes).model_dump(exclude_unset=True))
    row = {"settings": changed.model_dump()}
    db.execute(
        insert(db, home).values(id=1, **row).on_conflict_do_update(index_elements=["id"], set_=row)
    )
    return changed
