"""Logins, as the REST API takes and gives them."""

from typing import Annotated

from pulseband.centre.common.inputs import Input, Name, stated
from pulseband.centre.web.models import View
from pulseband.centre.web.rights import ROLES

_Role = Annotated[Name, stated(enum=list(ROLES))]
_LOGIN_NAME = r"^[\w\xaa-\uffff][\w\xaa-\uffff.@' -]{0,63}$"  # to a schema, \w is ASCII alone


class NewLogin(Input):
    name: Annotated[Name, stated(pattern=_LOGIN_NAME)]
    role: _Role


class Standing(Input):
    role: _Role
    disabled: bool


class Login(View):
    name: str
    role: Annotated[str, stated(enum=list(ROLES))]
    disabled: bool


class Password(View):
    name: str
    password: str
