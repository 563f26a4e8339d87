"""Logins, as the REST API takes and gives them."""

from pulseband.centre.common.inputs import Input, Name
from pulseband.centre.web.models import View


class NewLogin(Input):
    name: Name
    role: Name


class Standing(Input):
    role: Name
    disabled: bool


class Login(View):
    name: str
    role: str
    disabled: bool


class Password(View):
    name: str
    password: str
