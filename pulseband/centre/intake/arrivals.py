"""A message on its way in, and the functions that store it and reply to it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from sqlalchemy import Connection

from pulseband.link.sealing import Message

Frame = tuple[bytes, float]  # a sealed message, and when it came
Reply = tuple[str, bytes]  # a device, and a sealed message for it


@dataclass(frozen=True, slots=True)
class Arrival:
    """A genuine message that has not been stored before."""

    device_id: str
    message_id: int
    resident_id: int | None  # who wore the band when it was taken
    taken_at: int
    message: Message  # in the wire's units
    own_settings: bool  # it was surely made with that wearer's settings and calibration


Handler = Callable[[Connection, list[Arrival]], None]
Downlinks = Callable[[Connection, Mapping[str, Message]], Iterable[tuple[str, Message]]]
