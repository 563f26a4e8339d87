"""Errors as their reader wants them: JSON for programs and scripts, a page for people."""

import logging
from contextlib import suppress
from urllib.parse import urlencode

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError
from sqlalchemy.exc import IntegrityError
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response

from pulseband.centre.accounts import service as accounts
from pulseband.centre.common.errors import Throttled, explain
from pulseband.centre.storage.database import AWAY
from pulseband.centre.web.visit import Visit, from_script
from pulseband.errors import UserError

_log = logging.getLogger(__name__)
_AWAY = 503


def install(app: FastAPI) -> None:
    app.add_exception_handler(UserError, _refused)
    app.add_exception_handler(HTTPException, _refused)
    app.add_exception_handler(ValidationError, _invalid)
    app.add_exception_handler(RequestValidationError, _invalid)
    app.add_exception_handler(IntegrityError, _collided)
    app.add_exception_handler(Exception, _failed)
    for kind in AWAY:
        app.add_exception_handler(kind, database_away)


def sign_in_first(request: Request) -> Response:
    if _wants_json(request):
        detail = {"detail": "sign in, or send an API token"}
        return JSONResponse(detail, 401, {"WWW-Authenticate": "Bearer"})
    path, query = request.scope["path"], request.scope["query_string"].decode("latin-1")
    wanted = f"{path}?{query}".removesuffix("?") if request.method == "GET" else "/"
    return RedirectResponse(
        "/login" if wanted == "/" else f"/login?{urlencode({'next': wanted})}", 303
    )


def database_away(request: Request, error: Exception) -> Response:
    _log.debug("the database is away: %s", error)
    return _answer(request, _AWAY, "the database is not answering: nothing was changed")


def _refused(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        response = _answer(request, error.status_code, error.detail)
        response.headers.update(error.headers or {})
        return response
    response = _answer(request, getattr(error, "status", 400), str(error))
    if isinstance(error, Throttled):
        response.headers["Retry-After"] = str(accounts.THROTTLE_S)
    return response


def _invalid(request: Request, error: Exception) -> Response:
    assert isinstance(error, ValidationError | RequestValidationError)
    return _answer(request, 422, explain(error.errors()))


def _collided(request: Request, _: Exception) -> Response:
    return _answer(request, 409, "somebody changed this at the same moment: look again")


def _failed(request: Request, _: Exception) -> Response:
    """The server goes on to log the error."""
    return _answer(request, 500, "the centre failed to do this")


def _wants_json(request: Request) -> bool:
    return request.scope["path"].startswith("/api/") or from_script(request)


def _answer(request: Request, status: int, detail: str) -> Response:
    if _wants_json(request):
        return JSONResponse({"detail": detail}, status)
    caller = getattr(request.state, "caller", None)
    if caller and caller.user and status != _AWAY:
        visit = Visit(request, request.app.state.centre, caller.user, caller.home)
        with suppress(*AWAY):
            response = visit.page("error.html", detail=detail)
            response.status_code = status
            return response
    retry = status == _AWAY and request.method == "GET"
    template = request.app.state.templates.get_template("error.html")
    return HTMLResponse(template.render(detail=detail, retry=retry), status)
