"""The centre on real sockets, with real brokers and PostgreSQL."""

import re
import signal
import socket
import ssl
from collections import Counter
from contextlib import ExitStack

import httpx
import pytest
from typer.testing import CliRunner

from benchmarks.rigs.brokers import Authority, free_port, mosquitto
from benchmarks.rigs.centre import faults
from benchmarks.rigs.centre.rig import Device, Rig, sign_in
from benchmarks.rigs.centre.swarm import CentreProcess, Swarm, enrol_wearers
from pulseband.centre.feature import Feature
from pulseband.centre.intake.mqtt import Broker
from pulseband.centre.server.process import Options, running
from pulseband.centre.storage.database import sqlite_url
from pulseband.cli.centre import app
from pulseband.errors import UserError

WHOLE = {"lost": 0, "twice": 0}


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs `pulseband centre ...` in this process, which has the centre imported already."""
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(app, line, catch_exceptions=False).stdout.strip()


def test_logins_from_the_command_line(command, rig, monkeypatch):
    monkeypatch.setenv("PULSEBAND_DATABASE", f"sqlite:///{rig.database.name}")
    first = command("add-user anna --role nurse")
    second, token = command("reset-password anna"), command("token anna")
    statuses = [sign_in(rig.stranger(), "anna", word).status_code for word in (first, second)]
    assert statuses == [401, 303]
    assert rig.stranger().get("/api/ward", headers={"Authorization": f"Bearer {token}"}).is_success


def test_a_first_start_prints_a_generated_login_and_ctrl_c_leaves_nothing(tmp_path, command):
    band = Device()
    band.enrolment.save(tmp_path / "band.json")
    (tmp_path / "list.csv").write_bytes("Nazwisko;Imię\nBąk;Ewa\n".encode("cp1250"))
    command("enrol band.json --data home")
    assert command("--data home import list.csv").startswith("1 added")
    command("backup night.zip --data home")
    command("restore night.zip --data new")

    with CentreProcess(
        "--data", tmp_path / "new", "--broker-port", 0, "--broker-login", "ward:secret"
    ) as centre:
        assert centre.url.startswith("http://127.0.0.1:")
        password = re.search(r"Password: (\S+)", centre.printed)[1]
        with httpx.Client(base_url=centre.url, timeout=60) as client:
            assert client.get("/health").json()["status"] == "ok"
            assert sign_in(client, "admin", password).status_code == 303
            assert [r["name"] for r in client.get("/api/residents").json()] == ["Ewa Bąk"]
            assert [device["id"] for device in client.get("/api/devices").json()] == [band.id]
        centre.process.send_signal(signal.SIGINT)
        assert centre.process.wait(60) == 0
    with socket.socket() as probe:
        assert probe.connect_ex(("127.0.0.1", centre.broker_port)) != 0


def test_a_backup_of_the_wrong_folder_is_refused_rather_than_empty(tmp_path, command):
    with pytest.raises(UserError, match="--data"):
        command("backup night.zip")
    assert not list(tmp_path.iterdir())


def test_a_taken_port_or_a_bad_address_gets_one_clear_line(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        away = f"postgresql://u:secret@127.0.0.1:{free_port()}/home"
        for options, cause in (
            ({"port": taken.getsockname()[1]}, "the centre cannot listen"),
            ({"database": "mysql://x"}, "sqlite:///FILE or postgresql"),
            ({"database": away}, "cannot use the database"),
            ({"broker": "http://x"}, "a broker is given as"),
            ({"shared": True}, "give both by URL"),
            ({"certificate": tmp_path / "none.pem"}, "none.pem"),
        ):
            with pytest.raises(UserError, match=cause) as error:
                running(Options(tmp_path, **{"port": 0} | options)).__enter__()
            assert "secret" not in str(error.value)


def test_a_brokers_address():
    broker = Broker.parse("mqtts://ward%40home:p%2Fw@broker.invalid")
    assert (broker.port, broker.user, broker.password) == (8883, "ward@home", "p/w")


def test_tls_to_the_broker_with_a_password_and_https_to_the_browser(tmp_path):
    authority, port = Authority(), free_port()
    certificate, key = authority.issue("localhost")
    files = {"broker_ca": authority.pem, "certificate": certificate, "private_key": key}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    broker = f"mqtts://centre:pass@localhost:{port}"
    options = Options(tmp_path, port=0, broker=broker, **{name: tmp_path / name for name in files})
    with (
        mosquitto(login=("centre", "pass"), tls=(port, certificate, key)),
        running(options) as centre,
    ):
        trust = ssl.create_default_context(cadata=authority.pem)
        trust.verify_flags = ssl.VERIFY_DEFAULT
        url = centre.url.replace("127.0.0.1", "localhost")
        assert httpx.get(f"{url}/health", verify=trust, timeout=60).json()["broker"]
        assert "Secure" in httpx.get(f"{url}/login", verify=trust, timeout=60).headers["set-cookie"]


def test_workers_split_the_intake_and_share_one_postgresql(postgresql, tmp_path):
    url, taken = postgresql.new_database(), Counter()

    def counting(worker):
        return Feature(
            "count", handlers={"reading": lambda db, new: taken.update([worker] * len(new))}
        )

    with ExitStack() as stack:
        port = stack.enter_context(mosquitto())
        options = Options(tmp_path, url, port=0, broker=f"mqtt://127.0.0.1:{port}", shared=True)
        workers = [stack.enter_context(running(options, [counting(name)])) for name in "ab"]
        database = workers[0].database
        swarm = stack.enter_context(Swarm(enrol_wearers(database, 5), port, 100).running())
        swarm.rate = 200
        swarm.wait_for_more(200)
        swarm.drain()
        assert swarm.check(Rig(database)) == WHOLE
        assert min(taken["a"], taken["b"]) > 50
        client = Rig(database, centre=workers[1]).client()
        assert client.get("/api/dropped").json() == {}  # neither heard the other's messages


def test_killing_the_centre_in_mid_intake_loses_and_doubles_nothing(tmp_path):
    assert WHOLE.items() <= faults.kills(sqlite_url(tmp_path), 5, 100, times=2).items()


def test_the_centre_finds_its_broker_again(tmp_path):
    outcome = faults.broker_outage(sqlite_url(tmp_path), 5, 50, seconds=0.5)
    assert WHOLE.items() <= outcome.items()
    assert outcome["resent"]


def test_a_stopped_database_and_a_killed_worker_lose_and_double_nothing(postgresql):
    assert WHOLE.items() <= faults.database_outage(postgresql, 5, 50, seconds=0.5).items()
