"""Logins, their passwords, sessions and API tokens."""

import functools
import re
import secrets
import threading
from typing import Any

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from sqlalchemy import Connection, Row, bindparam, delete, func, or_, select, update

from pulseband.centre.accounts.tables import login_attempts, tokens, users
from pulseband.centre.common import clock
from pulseband.centre.common.errors import Conflict, NotFound, NotSignedIn, Throttled
from pulseband.centre.storage import audit
from pulseband.centre.storage.database import Database, insert
from pulseband.centre.web.rights import ROLES, User, digest
from pulseband.errors import UserError

FIRST_ADMINISTRATOR = "admin"
SESSION_COOKIE = "pulseband_session"
SESSION_S = 16 * clock.HOUR  # outlasts a long shift
MIN_PASSWORD = 10
MAX_PASSWORD = 256

# Failures allowed within the window. The first limit is by name and address together, so that a
# stranger's few guesses do not lock a nurse out of the ward's own screen.
THROTTLE_S = 5 * clock.MINUTE
_TRIES_BY_NAME_AND_ADDRESS = 5
_TRIES_BY_NAME = 25
_TRIES_BY_ADDRESS = 50

_hasher = PasswordHasher()
_hashing = threading.Semaphore(2)  # each hash takes 64 MB


def new_password() -> str:
    """80 random bits, without the letters and digits that look alike."""
    letters = "abcdefghijkmnpqrstuvwxyz23456789"
    return "-".join("".join(secrets.choice(letters) for _ in range(4)) for _ in range(4))


def add_user(db: Connection, name: str, role: str, password: str) -> int:
    name = _normal_name(name)
    if not re.fullmatch(r"\w[\w.@' -]{0,63}", name):
        raise UserError("a login's name is 1 to 64 letters, digits, spaces and . _ - @ '")
    _check_role(role)
    if db.scalar(select(users.c.id).where(users.c.name == name)):
        raise Conflict(f"there is already a login named {name}")
    row = {"name": name, "role": role, "password_hash": _hash(password), "disabled": False}
    return db.execute(users.insert().returning(users.c.id), row).scalar_one()


def first_administrator(db: Connection) -> str | None:
    """Makes a login for a centre that has no administrator, and gives its generated password."""
    if db.scalar(select(users.c.id).where(users.c.role == "administrator")):
        return None
    password = new_password()
    row = {"name": FIRST_ADMINISTRATOR, "role": "administrator", "disabled": False}
    adding = insert(db, users).values(password_hash=_hash(password), **row)
    return password if db.scalar(adding.on_conflict_do_nothing().returning(users.c.id)) else None


def all_users(db: Connection) -> list[Row[Any]]:
    shown = select(users.c.id, users.c.name, users.c.role, users.c.disabled)
    return list(db.execute(shown.order_by(users.c.name)))


def named(db: Connection, name: str) -> User:
    row = db.execute(select(users).where(users.c.name == _normal_name(name))).first()
    if not row:
        raise NotFound(f"there is no login named {name}")
    return User(row.id, row.name, row.role)


def set_password(db: Connection, user: User, password: str) -> None:
    """Also ends that user's sessions and lifts the throttle on their name."""
    db.execute(update(users).where(users.c.id == user.id).values(password_hash=_hash(password)))
    db.execute(delete(tokens).where(tokens.c.user_id == user.id, tokens.c.kind == "session"))
    db.execute(delete(login_attempts).where(login_attempts.c.name == digest(user.name)))


def change_user(db: Connection, user: User, role: str, disabled: bool) -> None:
    _check_role(role)
    db.execute(update(users).where(users.c.id == user.id).values(role=role, disabled=disabled))
    if role != user.role and user.is_display:  # its endless sessions must gain no rights
        db.execute(delete(tokens).where(tokens.c.user_id == user.id, tokens.c.kind == "session"))
    if disabled:
        db.execute(delete(tokens).where(tokens.c.user_id == user.id))
    if not db.scalar(select(users.c.id).where(users.c.role == "administrator", ~users.c.disabled)):
        raise Conflict("the home needs at least one administrator")


def check_password(database: Database, name: str, password: str, address: str) -> User:
    """The user, if the password is theirs. Wrong ones are throttled and audited."""
    name = _normal_name(name)
    with database.write() as db:
        _count_attempt(db, digest(name), address)
        usable = users.c.name == (name if name.isprintable() else ""), ~users.c.disabled
        row = db.execute(select(users).where(*usable)).first()
    # An unknown name costs the same time as a known one.
    right = _verify(row.password_hash if row else _decoy_hash(), password)
    with database.write() as db:
        if row and right:
            mine = login_attempts.c.name == digest(name), login_attempts.c.address == address
            db.execute(delete(login_attempts).where(*mine))
            return User(row.id, row.name, row.role)
        # An unknown name may be a password typed in the wrong box, so it is not kept.
        audit.record(db, row.name if row else "unknown", "gave a wrong password", address)
    raise NotSignedIn("wrong name or password")


def new_session(db: Connection, user: User) -> str:
    """A wall display's session does not end by itself."""
    db.execute(delete(tokens).where(tokens.c.expires_at < clock.now()))
    return _issue(db, user, "session", "", None if user.is_display else clock.now() + SESSION_S)


def end_session(db: Connection, secret: str) -> None:
    db.execute(delete(tokens).where(tokens.c.digest == digest(secret)))


def new_api_token(db: Connection, user: User, label: str) -> str:
    """A token with its user's rights. Only its digest is kept."""
    return _issue(db, user, "api", label, None)


def api_tokens(db: Connection, user: User) -> list[Row[Any]]:
    mine = tokens.c.user_id == user.id, tokens.c.kind == "api"
    return list(db.execute(select(tokens.c.id, tokens.c.label, tokens.c.created_at).where(*mine)))


def revoke_api_token(db: Connection, user: User, token_id: int) -> None:
    mine = tokens.c.id == token_id, tokens.c.user_id == user.id
    if not db.execute(delete(tokens).where(*mine)).rowcount:
        raise NotFound("you have no such token")


_HOLDER = (
    select(users.c.id, users.c.name, users.c.role)
    .join(tokens)
    .where(tokens.c.digest == bindparam("digest"), tokens.c.kind == bindparam("kind"))
    .where(or_(tokens.c.expires_at.is_(None), tokens.c.expires_at > bindparam("now")))
    .where(~users.c.disabled)
)


def holder(db: Connection, kind: str, secret: str) -> User | None:
    """The user who holds this token, if it is valid. `kind` is "session" or "api"."""
    row = db.execute(_HOLDER, {"digest": digest(secret), "kind": kind, "now": clock.now()}).first()
    return User(*row) if row else None


def _issue(db: Connection, user: User, kind: str, label: str, expires_at: int | None) -> str:
    secret = f"pb_{secrets.token_urlsafe(32)}"
    db.execute(
        tokens.insert().values(
            digest=digest(secret),
            user_id=user.id,
            kind=kind,
            label=label,
            created_at=clock.now(),
            expires_at=expires_at,
        )
    )
    return secret


def _count_attempt(db: Connection, name: str, address: str) -> None:
    """An attempt counts before it is checked, so that parallel guesses gain nothing."""
    db.execute(delete(login_attempts).where(login_attempts.c.at <= clock.now() - THROTTLE_S))
    by_name, by_address = login_attempts.c.name == name, login_attempts.c.address == address
    for which, limit in (
        (by_name & by_address, _TRIES_BY_NAME_AND_ADDRESS),
        (by_name, _TRIES_BY_NAME),
        (by_address, _TRIES_BY_ADDRESS),
    ):
        if db.execute(select(func.count()).where(which)).scalar_one() >= limit:
            raise Throttled(f"too many attempts: wait {clock.span(THROTTLE_S)} and try again")
    db.execute(login_attempts.insert().values(name=name, address=address, at=clock.now()))


def _check_role(role: str) -> None:
    if role not in ROLES:
        raise UserError(f"a role is one of {', '.join(ROLES)}")


def _normal_name(name: str) -> str:
    return " ".join(name.lower().split())


def _hash(password: str) -> str:
    if not MIN_PASSWORD <= len(password) <= MAX_PASSWORD:
        raise UserError(f"a password has {MIN_PASSWORD} to {MAX_PASSWORD} characters")
    with _hashing:
        return _hasher.hash(password)


def _verify(stored: str, password: str) -> bool:
    try:
        with _hashing:
            return _hasher.verify(stored, password.encode(errors="replace"))
    except VerificationError:
        return False


@functools.cache
def _decoy_hash() -> str:
    return _hash(new_password())
