"""The administrator's pages."""

import httpx
from fastapi import APIRouter
from starlette.responses import Response

from pulseband.centre.accounts import api as accounts_api
from pulseband.centre.accounts import service as accounts
from pulseband.centre.accounts.models import NewLogin, Password, Standing
from pulseband.centre.admin import api
from pulseband.centre.alerts import escalation
from pulseband.centre.common.inputs import Name, Serial
from pulseband.centre.storage import audit, home
from pulseband.centre.web.rights import ROLES
from pulseband.centre.web.visit import Admin, Visit
from pulseband.errors import UserError

router = APIRouter(prefix="/admin", include_in_schema=False)

_ENTRIES_A_PAGE = 100


@router.get("")
def admin_page(visit: Admin) -> Response:
    return _page(visit)


@router.post("/home")
def change_home(visit: Admin) -> Response:
    api.change_home(visit, visit.form(home.Home))
    return visit.done("/admin", "Settings saved.")


@router.post("/webhook")
async def try_webhook(visit: Admin) -> Response:
    if not visit.home.webhook:
        raise UserError("save a webhook first")
    body = {"event": "test", "home": visit.home.name, "text": "A test from the Pulseband centre"}
    async with httpx.AsyncClient() as client:
        if fault := await escalation.post(client, visit.home.webhook, body):
            raise UserError(f"the webhook did not take the test: {fault}")
    return visit.done("/admin", "The webhook took the test.")


@router.post("/users")
def add_user(visit: Admin) -> Response:
    return _page(visit, accounts_api.add_user(visit, visit.form(NewLogin)))


@router.post("/users/{name}")
def change_user(visit: Admin, name: Name) -> Response:
    accounts_api.change_user(visit, name, visit.form(Standing, disabled=False))
    return visit.done("/admin", "Login saved.")


@router.post("/users/{name}/password")
def reset_password(visit: Admin, name: Name) -> Response:
    return _page(visit, accounts_api.reset_password(visit, name))


@router.get("/audit")
def audit_page(visit: Admin, before: Serial | None = None) -> Response:
    with visit.read() as db:
        entries = audit.entries(db, before, _ENTRIES_A_PAGE)
    return visit.page("audit.html", entries=entries, more=len(entries) == _ENTRIES_A_PAGE)


def _page(visit: Visit, issued: Password | None = None) -> Response:
    with visit.read() as db:
        users = accounts.all_users(db)
    values = {"users": users, "issued": issued, "roles": ROLES}
    fault = visit.request.app.state.centre.heartbeat.fault
    return visit.page("admin.html", heartbeat_fault=fault, zones=sorted(home.zones()), **values)
