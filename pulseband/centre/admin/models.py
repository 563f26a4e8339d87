"""The audit log, as the REST API gives it."""

from datetime import datetime

from pulseband.centre.web.models import View


class AuditEntry(View):
    id: int
    at: datetime
    by: str
    action: str
    subject: str
