"""Logins in the REST API."""

from fastapi import APIRouter

from pulseband.centre.accounts import service as accounts
from pulseband.centre.accounts.models import Login, NewLogin, Password, Standing
from pulseband.centre.common.inputs import Name
from pulseband.centre.storage import audit
from pulseband.centre.web.visit import Admin

router = APIRouter(prefix="/api", tags=["administration"])


@router.get("/users")
def list_users(visit: Admin) -> list[Login]:
    with visit.read() as db:
        return [Login.model_validate(row) for row in accounts.all_users(db)]


@router.post("/users", status_code=201)
def add_user(visit: Admin, login: NewLogin) -> Password:
    """The generated password is given this once."""
    password = accounts.new_password()
    with visit.write() as db:
        accounts.add_user(db, login.name, login.role, password)
        name = accounts.named(db, login.name).name
        visit.audit(db, f"added the {login.role}", name)
    return Password(name=name, password=password)


@router.put("/users/{name}", status_code=204)
def change_user(visit: Admin, name: Name, standing: Standing) -> None:
    """Disabling a login ends its sessions and revokes its tokens."""
    with visit.write() as db:
        user = accounts.named(db, name)
        accounts.change_user(db, user, standing.role, standing.disabled)
        action = "disabled" if standing.disabled else f"made a {standing.role} of"
        visit.audit(db, action, name, audit.differences(vars(user), {"role": standing.role}))


@router.post("/users/{name}/password")
def reset_password(visit: Admin, name: Name) -> Password:
    password = accounts.new_password()
    with visit.write() as db:
        accounts.set_password(db, accounts.named(db, name), password)
        visit.audit(db, "reset the password of", name)
    return Password(name=name, password=password)
