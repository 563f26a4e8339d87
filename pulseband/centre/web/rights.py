"""A signed-in user, what each role may do, and the token that protects forms."""

import hashlib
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
}


@dataclass(frozen=True)
class User:
    id: int
    name: str
    role: str

    def can(self, right: str) -> bool:
        return right in ROLES[self.role]


def csrf_token(secret: str) -> str:
    """What a form must carry to show that it came from a page of the cookie's holder."""
    return digest(f"csrf {secret}")


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
