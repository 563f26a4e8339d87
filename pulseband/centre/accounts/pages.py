"""Signing in and out, and a user's own password and API tokens."""

import re
import secrets
from typing import Annotated

from fastapi import APIRouter, Form, Query, Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from pulseband.centre.accounts import service as accounts
from pulseband.centre.accounts.service import SESSION_COOKIE
from pulseband.centre.common.errors import NotSignedIn, Throttled
from pulseband.centre.common.inputs import Input, Name, Serial
from pulseband.centre.storage import audit
from pulseband.centre.web.rights import csrf_token
from pulseband.centre.web.visit import Anyone, Visit
from pulseband.errors import UserError

router = APIRouter(include_in_schema=False)

_LASTING_S = 400 * 86400  # the most that browsers allow

Text = Annotated[str, Form(max_length=accounts.MAX_PASSWORD)]


class _NewToken(Input):
    label: Name


@router.get("/login")
def login_page(request: Request, wanted: Annotated[str, Query(alias="next")] = "/") -> Response:
    if request.state.caller.user:
        return RedirectResponse(_on_this_site(wanted), 303)
    return _login_form(request, wanted)


@router.post("/login")
def sign_in(
    request: Request,
    name: Text = "",
    password: Text = "",
    wanted: Annotated[str, Form(alias="next")] = "/",
) -> Response:
    database = request.app.state.centre.database
    try:
        user = accounts.check_password(database, name, password, _address(request))
    except (NotSignedIn, Throttled) as error:
        return _login_form(request, wanted, name, str(error), error.status)
    with database.write() as db:
        session = accounts.new_session(db, user)
        audit.record(db, user.name, "signed in", _address(request))
    response = RedirectResponse(_on_this_site(wanted), 303)
    return _with_cookie(response, request, session, lasting=user.is_display)


@router.post("/logout")
def sign_out(visit: Anyone) -> Response:
    with visit.write() as db:
        accounts.end_session(db, visit.request.state.caller.cookie or "")
        visit.audit(db, "signed out")
    response = visit.done("/login")
    response.delete_cookie(SESSION_COOKIE)
    return response


@router.get("/account")
def account(visit: Anyone) -> Response:
    return _account_page(visit)


@router.post("/account/password")
def change_password(visit: Anyone, old: Text = "", new: Text = "", again: Text = "") -> Response:
    if new != again:
        raise UserError("the two new passwords differ")
    try:
        accounts.check_password(
            visit.centre.database, visit.user.name, old, _address(visit.request)
        )
    except NotSignedIn:
        raise UserError("the present password is wrong") from None
    with visit.write() as db:
        accounts.set_password(db, visit.user, new)
        session = accounts.new_session(db, visit.user)
        visit.audit(db, "changed their password")
    return _with_cookie(visit.done("/account", "Password changed."), visit.request, session)


@router.post("/account/tokens")
def new_token(visit: Anyone) -> Response:
    label = visit.form(_NewToken).label
    with visit.write() as db:
        token = accounts.new_api_token(db, visit.user, label)
        visit.audit(db, "made an API token", label)
    return _account_page(visit, token)


@router.post("/account/tokens/{token_id}/revoke")
def revoke_token(visit: Anyone, token_id: Serial) -> Response:
    with visit.write() as db:
        accounts.revoke_api_token(db, visit.user, token_id)
        visit.audit(db, "revoked an API token")
    return visit.done("/account", "Token revoked.")


def _account_page(visit: Visit, token: str = "") -> Response:
    with visit.read() as db:
        tokens = accounts.api_tokens(db, visit.user)
    return visit.page("account.html", tokens=tokens, token=token)


def _login_form(
    request: Request, wanted: str, name: str = "", error: str = "", status: int = 200
) -> Response:
    """Until signing in replaces it, the cookie is a random value that only binds this form."""
    cookie = request.state.caller.cookie or secrets.token_urlsafe()
    page = request.app.state.templates.get_template("login.html").render(
        csrf_token=csrf_token(cookie), next=wanted, name=name, error=error
    )
    return _with_cookie(HTMLResponse(page, status), request, cookie)


def keep_signed_in(response: Response, visit: Visit) -> Response:
    """Renews a wall display's cookie, which outlives a power cut but which browsers let expire."""
    cookie = visit.request.state.caller.cookie
    if visit.user.is_display and cookie:
        return _with_cookie(response, visit.request, cookie, lasting=True)
    return response


def _with_cookie(
    response: Response, request: Request, value: str, lasting: bool = False
) -> Response:
    secure, age_s = request.scope["scheme"] == "https", _LASTING_S if lasting else None
    response.set_cookie(SESSION_COOKIE, value, age_s, httponly=True, samesite="lax", secure=secure)
    return response


def _on_this_site(url: str) -> str:
    return url if re.fullmatch(r"/(\w[\w/.?=&%:+-]*)?", url, re.ASCII) else "/"


def _address(request: Request) -> str:
    return request.client.host if request.client else ""
