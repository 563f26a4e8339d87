"""The audit log, as the REST API gives it."""

from datetime import datetime
from typing import Any

from pydantic import Field

from pulseband.centre.web.models import View


class AuditEntry(View):
    id: int
    at: datetime
    by: str
    action: str
    subject: str
    changes: dict[str, dict[str, Any]] | None = Field(
        default=None, description="Each changed key's `old` and `new` value, until an erasure"
    )
