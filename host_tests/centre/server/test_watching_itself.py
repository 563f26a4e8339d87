"""The test message, the embedded broker's restart, the heartbeat, and addresses that are wrong."""

import asyncio
import os
import signal
import subprocess

import httpx
import pytest

from benchmarks.rigs.brokers import wait_until
from benchmarks.rigs.centre import backlog
from benchmarks.rigs.centre.receivers import json_receiver
from benchmarks.rigs.centre.rig import Rig
from pulseband.centre.alerts import escalation
from pulseband.centre.alerts.tables import alerts
from pulseband.centre.feature import Feature
from pulseband.centre.intake import _probe
from pulseband.centre.server import _heartbeat, process
from pulseband.centre.server.process import Options, running
from pulseband.centre.storage import home
from pulseband.centre.storage.tables import home as home_table
from pulseband.link.broker import embedded

WRONG = [
    "http://127.0.0.1:99999/s3cret",
    "http://127.0.0.1:0/s3cret",
    "http://127.0.0.1:-1/s3cret",
    "http://127.0.0.1:s3cret/",
    "http://two..dots.invalid/s3cret",
    "http://a space.invalid/s3cret",
    "http://xn--.invalid/s3cret",
    f"http://{'a' * 70}.invalid/s3cret",
]


@pytest.fixture
def hurried(monkeypatch):
    monkeypatch.setattr(_probe, "EVERY_S", 0.1)
    monkeypatch.setattr(_probe, "OVERDUE_S", 1)
    monkeypatch.setattr(process, "WATCH_S", 0.1)


def health(centre):
    return httpx.get(f"{centre.url}/health", timeout=60).status_code


def broker_id():
    mine = ["pgrep", "-P", str(os.getpid()), "-f", "pulseband.link._amqtt"]
    return subprocess.run(mine, capture_output=True, text=True).stdout.strip()


def test_health_fails_on_a_broker_without_shared_subscriptions(rig, tmp_path, hurried, monkeypatch):
    monkeypatch.setattr(process, "_WAIT_FOR_BROKER_S", 1)
    with embedded() as port:
        database, broker = f"sqlite:///{rig.database.name}", f"mqtt://127.0.0.1:{port}"
        with running(Options(tmp_path, database, port=0, broker=broker, shared=True)) as centre:
            wait_until(lambda: centre.listener.connected)
            assert health(centre) == 503


def test_a_hung_broker_fails_health_and_is_replaced(rig, tmp_path, hurried, monkeypatch):
    _, band = rig.wearer()
    options = Options(tmp_path, f"sqlite:///{rig.database.name}", port=0, broker_port=0)
    with running(options) as centre:
        wait_until(lambda: health(centre) == 200)
        first = broker_id()
        os.kill(int(first), signal.SIGSTOP)
        wait_until(lambda: health(centre) == 503)
        with monkeypatch.context() as impatient:
            impatient.setattr(process, "_BROKER_HANGS_AFTER_S", 0)
            wait_until(lambda: broker_id() != first)
        wait_until(lambda: health(centre) == 200)
        with backlog.connection(centre.broker_port) as client:
            client.sendall(backlog.published(band, "alert", kind="help", state="raised"))
            wait_until(lambda: "help" in [alert.kind for alert in rig.rows(alerts)])
    assert not broker_id()


def test_only_its_own_fresh_test_message_satisfies_the_centre(monkeypatch):
    probe = _probe.Probe()
    own = probe.sealed()
    for other in (_probe.Probe().sealed(), own[:-1], b""):
        probe.hear(other)
    assert not probe.returning
    probe.hear(own)
    assert probe.returning
    later = _probe.time.monotonic() + _probe.OVERDUE_S
    monkeypatch.setattr(_probe.time, "monotonic", lambda: later)
    probe.hear(own)
    assert not probe.returning


def test_timers_run_while_the_centre_is_deaf_and_one_failure_stops_no_other(rig):
    ran = []
    checks = {"timers": [lambda *_: 1 / 0, lambda *_: ran.append("timer")]}
    feature = Feature("checks", watchers=[lambda *_: ran.append("watcher")], **checks)
    centre = Rig(rig.database, [feature]).centre
    centre.watch(False, 0)
    centre.watch(True, 0)
    assert ran == ["timer", "timer", "watcher"]


def test_the_heartbeat_goes_once_a_minute_and_only_while_the_centre_is_well(rig, caplog):
    caplog.set_level("INFO")
    well = []
    heartbeat = _heartbeat.Heartbeat(rig.database, lambda: bool(well))

    def beats(path):
        with rig.database.write() as db:
            home.update(db, heartbeat=f"http://{monitor.address}/s3cret/{path}")
        asyncio.run(heartbeat.beat_if_due())
        return len(monitor.bodies)

    with json_receiver() as monitor:
        assert beats("a") == 0
        well.append(True)
        assert (beats("a"), beats("a"), heartbeat.fault) == (1, 1, "")
        monitor.status = 404
        assert (beats("b"), heartbeat.fault) == (2, "it answered 404")
    assert "404" in caplog.text and "s3cret" not in caplog.text


def test_an_address_that_cannot_be_called_is_refused_without_being_repeated(rig):
    admin = rig.client("administrator")
    for address in WRONG:
        for name in ("webhook", "heartbeat"):
            answer = admin.put("/api/home", json={name: address})
            assert answer.status_code == 422 and "s3cret" not in answer.text, address


def test_a_wrong_port_that_the_release_saved_is_explained_and_blocks_nothing(rig, time):
    with rig.database.write() as db:
        db.execute(home_table.insert().values(id=1, settings={"webhook": WRONG[0]}))
    admin = rig.client("administrator")
    answer = admin.post("/admin/webhook")
    assert answer.status_code == 400 and "1 to 65535" in answer.text
    assert admin.put("/api/home", json={"name": "Elm House"}).status_code == 204
    rig.deliver(rig.wearer()[1], "alert", kind="help", state="raised")
    time.now += 120
    asyncio.run(escalation.escalate(rig.database))
    assert rig.rows(alerts)[0].escalated_at is None
