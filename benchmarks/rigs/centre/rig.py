"""A centre without sockets, bands that seal real messages for it, and signed-in clients."""

import functools
import html
import itertools
import re

from argon2 import PasswordHasher
from fastapi.testclient import TestClient
from sqlalchemy import func, select

import pulseband  # noqa: F401 (it makes `link` importable, also for benchmarks)
from link import envelope
from pulseband.centre.accounts import service as accounts
from pulseband.centre.common import clock
from pulseband.centre.devices import service as devices
from pulseband.centre.residents import service as residents
from pulseband.centre.residents.models import Details
from pulseband.centre.server.app import build_app
from pulseband.centre.server.centre import Centre
from pulseband.link import sealing
from pulseband.link.enrolment import Enrolment

PASSWORD = "correct horse battery"
CHEAP_HASHER = PasswordHasher(time_cost=1, memory_cost=8, parallelism=1)


class Device:
    """Plays a device's side of the link."""

    def __init__(self, role="band"):
        self.enrolment = Enrolment.new(role, "esp32s3", "0.1.0")
        self.id, self.key = self.enrolment.id, self.enrolment.key
        self.settings = {}
        self._seqs = itertools.count(1)

    def seal(self, type, **fields):
        self.seq = fields.pop("seq", None) or next(self._seqs)
        message = {"type": type, "seq": self.seq, "time": clock.now(), **fields}
        return sealing.seal(self.key, self.id, message, envelope.UP)

    def hear(self, sealed):
        message = sealing.unseal(self.key, sealed, envelope.DOWN)
        if message["type"] == "settings":
            self.settings = message
        return message


class Rig:
    def __init__(self, database, extra=(), centre=None):
        self.database = database
        self.centre = centre or Centre(database, extra)

    @functools.cached_property
    def app(self):
        return build_app(self.centre)

    def resident(self, name="Zofia Wójcik", limits=None, **details):
        with self.database.write() as db:
            return residents.add(db, Details(name=name, **details), limits)

    def device(self, role="band"):
        device = Device(role)
        with self.database.write() as db:
            devices.enrol(db, device.enrolment)
        return device

    def wearer(self, name="Zofia Wójcik", since=0, **details):
        """A resident's ID, and their band, which has confirmed its settings."""
        resident, band = self.resident(name, **details), self.device()
        with self.database.write() as db:
            devices.assign(db, band.id, resident, since)
        self.sync(band)
        return resident, band

    def sync(self, band):
        """The band reports, takes its settings and confirms them."""
        for _ in range(2):
            self.deliver(band, "status", revision=band.settings.get("revision"))

    def take(self, *frames):
        return self.centre.intake.take([(frame, clock.now()) for frame in frames])

    def deliver(self, device, type, **fields):
        """Sends one message, in the wire's units. Returns the decoded replies."""
        return [device.hear(sealed) for _, sealed in self.take(device.seal(type, **fields))]

    def touch(self, band, **fields):
        """A good measurement, made with the settings that the band holds."""
        good = {"hr_x10": 720, "ptt_us": 250_000, "sys_x10": 1280, "dia_x10": 760, "refusal": 0}
        good["revision"] = band.settings.get("revision")
        return self.deliver(band, "pressure", **good | fields)

    def watch(self, hearing_since=0):
        self.centre.watch(True, hearing_since)

    def rows(self, table):
        with self.database.read() as db:
            return db.execute(select(table).order_by(*table.primary_key)).all()

    def count(self, table):
        with self.database.read() as db:
            return db.scalar(select(func.count()).select_from(table))

    def user(self, role, name=None):
        with self.database.write() as db:
            accounts.add_user(db, name or role, role, PASSWORD)
            return accounts.named(db, name or role)

    def stranger(self):
        return TestClient(self.app, follow_redirects=False)

    def client(self, role="nurse", name=None):
        """Signed in through the login page. It sends its CSRF token with every request."""
        client = self.stranger()
        assert sign_in(client, self.user(role, name).name).status_code == 303
        client.headers["X-CSRF-Token"] = csrf_in(client.get("/account").text)
        return client


def sign_in(client, name, password=PASSWORD, **more):
    form = {"name": name, "password": password, "csrf": csrf_in(client.get("/login").text)}
    return client.post("/login", data=form | more)


def csrf_in(page):
    return re.search(r'name="csrf" value="(\w+)"', page)[1]


def text_of(response):
    """What a page says, without its markup."""
    assert response.status_code == 200, response.text
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", response.text)).split())
