"""A signed-in user, what each role may do, and the token that protects forms."""

import hashlib
import re
from dataclasses import dataclass
from enum import StrEnum


class Right(StrEnum):
    MEDICAL = "medical"  # see residents, readings and their alerts
    CARE = "care"  # change residents, limits, wearers and calibrations
    EXPORT = "export"  # take a resident's data away
    FLEET = "fleet"  # see devices, and answer their technical alerts
    DEVICES = "devices"  # enrol and revoke devices
    ADMIN = "admin"  # logins, the home's settings, the audit log, erasure


ROLES = {
    "nurse": frozenset({Right.MEDICAL, Right.CARE, Right.FLEET}),
    "doctor": frozenset({Right.MEDICAL, Right.CARE, Right.FLEET, Right.EXPORT}),
    "technician": frozenset({Right.FLEET, Right.DEVICES}),
    "administrator": frozenset(Right),
    "display": frozenset({Right.MEDICAL}),
}

# A wall display stays signed in where anybody can touch it, so it opens nothing but these.
_ON_A_DISPLAY = re.compile(r"/(|live|map|floors/\d+/plan\.png|account|logout)")


@dataclass(frozen=True)
class User:
    id: int
    name: str
    role: str

    def can(self, right: str) -> bool:
        return right in ROLES[self.role]

    @property
    def is_display(self) -> bool:
        return self.role == "display"

    def may_open(self, path: str) -> bool:
        return not self.is_display or bool(_ON_A_DISPLAY.fullmatch(path))


def csrf_token(secret: str) -> str:
    """What a form must carry to show that it came from a page of the cookie's holder."""
    return digest(f"csrf {secret}")


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
