"""What every request passes first: who it is from, and how large it may be.

A path is closed unless it is listed here, so a new route cannot be left open by mistake.
"""

from dataclasses import dataclass

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pulseband.centre.accounts import service as accounts
from pulseband.centre.accounts.service import SESSION_COOKIE
from pulseband.centre.notifications import _routes
from pulseband.centre.notifications.api import ACKNOWLEDGE_PATH
from pulseband.centre.server import failures
from pulseband.centre.storage import home
from pulseband.centre.storage.database import AWAY, Database
from pulseband.centre.web.rights import User

MAX_UPLOAD_BYTES = 12_000_000
MAX_BODY_BYTES = 1_000_000

_WITHOUT_DATABASE = (
    "/health",
    "/metrics",  # it asks for a token of its own
    "/openapi.json",
    "/assets/centre.css",
    "/assets/icon.svg",
    "/assets/icon-192.png",
    "/assets/icon-512.png",
)
_LOGIN = "/login"
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
        "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


@dataclass(frozen=True)
class Caller:
    home: home.Home
    user: User | None
    cookie: str | None  # None with an API token, which another site's page cannot make us send


class Guard:
    def __init__(self, app: ASGIApp, database: Database) -> None:
        self._app = app
        self._database = database

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request = Request(scope)
        upload = "multipart" in request.headers.get("content-type", "") and scope["path"] != _LOGIN
        limit = MAX_UPLOAD_BYTES if upload else MAX_BODY_BYTES
        app = self._app
        try:
            if scope["path"] not in _WITHOUT_DATABASE:
                request.state.caller = caller = await run_in_threadpool(self._identify, request)
                if not caller.user and scope["path"] != _LOGIN:
                    app = failures.sign_in_first(request)
        except AWAY as error:
            app = failures.database_away(request, error)
        await app(scope, _limited(request, receive, limit), send_with_headers)

    def _identify(self, request: Request) -> Caller:
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        with self._database.read() as db:
            if scheme.lower() == "bearer" and request.scope["path"] == ACKNOWLEDGE_PATH:
                return Caller(home.load(db), _routes.holder(db, token.strip()), None)
            if scheme.lower() == "bearer" and request.scope["path"] != _LOGIN:
                return Caller(home.load(db), accounts.holder(db, "api", token.strip()), None)
            cookie = request.cookies.get(SESSION_COOKIE, "")
            return Caller(home.load(db), accounts.holder(db, "session", cookie), cookie)


def _limited(request: Request, receive: Receive, limit: int) -> Receive:
    declared = request.headers.get("content-length", "")
    size = 0

    async def receive_within_limit() -> Message:
        nonlocal size
        if not (declared.isdecimal() and int(declared) > limit):
            message = await receive()
            size += len(message.get("body", b""))
            if size <= limit:
                return message
        raise HTTPException(413, f"this is too large: the limit is {limit // 1_000_000} MB")

    return receive_within_limit
