"""Errors that a page or the API answers with a status of their own."""

from collections.abc import Iterable, Mapping
from typing import Any

from pulseband.errors import UserError

_FAULTS_NAMED = 5


class NotFound(UserError):
    status = 404


class NotSignedIn(UserError):
    status = 401


class Forbidden(UserError):
    status = 403


class Conflict(UserError):
    status = 409


class Throttled(UserError):
    status = 429


def explain(faults: Iterable[Mapping[str, Any]]) -> str:
    """Pydantic's complaints about a form or a row, in one line."""
    causes = []
    for fault in list(faults)[:_FAULTS_NAMED]:
        place = [str(part) for part in fault["loc"] if part not in ("body", "query", "path")]
        field = ascii(".".join(place))[1:-1][:60]
        cause = fault["msg"].removeprefix("Value error, ")
        causes.append(f"{field}: {cause[0].lower()}{cause[1:]}" if field else cause)
    return "; ".join(causes)
