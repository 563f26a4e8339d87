"""The link end to end. `python -m benchmarks.link` runs power cuts and outages at full size."""

import socket
import struct
import threading

import pytest
from paho.mqtt import publish

from benchmarks.rigs import link as rig
from benchmarks.rigs.brokers import BROKERS, Authority, free_port, mosquitto, wait_until
from benchmarks.rigs.link import BAND
from link import envelope, topics
from pulseband.errors import UserError
from pulseband.link import sealing
from pulseband.link.broker import embedded
from pulseband.link.provision import Network
from pulseband.link.receiver import Receiver
from pulseband.simulator.scenario import Step

LOGIN = ("bands", "zażółć 1")
CALL_FOR_HELP = """
    seq = link.post({"type": "alert", "kind": "help"})
    await device.until(lambda: link.problem or not link.pending(seq))
    return link.problem
"""


def test_power_cuts_on_littlefs_lose_no_message_or_calibration_and_repeat_no_nonce():
    result = rig.power_cuts(100)
    assert result["stored"] > 300 and result["calibrations"] > 30
    assert result["lost"] == result["calibrations_lost"] == result["nonces_repeated"] == 0


def test_when_other_files_fill_the_flash_readings_make_room_for_alerts():
    body = """
        import os
        for _ in range(600):
            link.post({"type": "reading"})
        with open("recording", "wb") as file:
            for _ in range(os.statvfs("/")[3] - 2):
                file.write(bytes(4080))
        failures = 0
        for _ in range(600):
            link.post({"type": "alert", "kind": "help"})
            failures += link.storage_failed
        return failures, link.courier.waiting(0), link.health()["dropped"]
    """
    with embedded() as port:
        failures, alerts, dropped = rig.simulate(body, port)
    assert (failures, alerts) == (0, 600) and 0 < dropped < 600


def test_a_listening_device_knows_when_the_centre_stops_answering():
    body = """
        link.listen("test", True)
        seen = []
        for _ in range(20):
            link.post({"type": "beacon"})
            await asyncio.sleep(1)
            seen.append(link.online)
        return seen
    """
    with embedded() as port:
        seen = rig.simulate(body, port, [Step(10, "broker", {"state": "hung"})])
    assert all(seen[4:9]) and not any(seen[14:])


@pytest.mark.parametrize("broker", BROKERS)
def test_after_an_outage_alerts_come_first_and_readings_have_their_true_times(broker):
    result = rig.outage(broker, hours=3)
    assert result.pop("worst_time_s") <= 3
    assert result == {"readings": 180, "alerts": 3, "first": "alert", "dropped": 0}


@pytest.mark.parametrize("broker", BROKERS)
def test_nothing_is_lost_when_the_broker_is_killed(broker):
    result = rig.stream(broker, 600, restarts=1)
    assert result["lost"] == 0 and result["connections"] > 1


def test_a_hung_broker_never_holds_up_another_task():
    body = """
        link.post({"type": "alert", "kind": "help"})
        longest = 0
        while link.health()["waiting"]:
            before = time.ticks_ms()
            await asyncio.sleep_ms(17)
            if not link.online:  # later, the outbox erases flash
                longest = max(longest, time.ticks_diff(time.ticks_ms(), before))
        return longest, link.health()["uptime_s"], device.connections
    """
    steps = [Step(0, "broker", {"state": "hung"}), Step(40, "broker", {"state": "up"})]
    with embedded() as port:
        longest_ms, took_s, connections = rig.simulate(body, port, steps)
    assert longest_ms < 64 - 17 and connections > 2
    assert 39 <= took_s < 70  # uptime starts after the boot, a moment later than the world's time


def test_readings_wait_for_a_batch_and_a_measurement_holds_back_all_but_alerts():
    body = """
        async def waiting_after(seconds, **message):
            if message:
                link.post(message)
            await asyncio.sleep(seconds)
            return [link.health()["waiting"], device.awake]
        seen = [await waiting_after(30, type="reading"), await waiting_after(200, type="reading")]
        seen.append(await waiting_after(100))
        link.hold("touch", True)
        seen.append(await waiting_after(30, type="pressure"))
        seq = link.post({"type": "alert", "kind": "fall"})
        await asyncio.sleep(5)
        seen.append(link.pending(seq))
        link.hold("touch", False)
        return seen + [await waiting_after(10)]
    """
    sent, kept = [0, False], [1, False]
    with embedded() as port:
        assert rig.simulate(body, port) == [sent, kept, sent, kept, False, sent]


@pytest.mark.parametrize("broker", BROKERS)
def test_a_broker_password_is_used_and_a_wrong_one_is_named(broker):
    with BROKERS[broker](login=LOGIN) as port, Receiver([BAND], port, print, login=LOGIN):
        right = rig.run(CALL_FOR_HELP, Network(port=port, user=LOGIN[0], password=LOGIN[1]))
        wrong = rig.run(CALL_FOR_HELP, Network(port=port, user=LOGIN[0], password="guess"))
    assert (right, wrong) == ("", "the broker refused the user name or password")


@pytest.mark.parametrize(
    ("name", "trusted", "from_day", "problem"),
    [
        ("localhost", True, -1, ""),
        ("localhost", False, -1, "not correctly signed"),
        ("other.example", True, -1, "does not match"),
        ("localhost", True, -200, "expired"),
    ],
)
def test_tls_verifies_the_brokers_certificate(name, trusted, from_day, problem):
    authority, tls_port = Authority(), free_port()
    root = (authority if trusted else Authority()).pem
    with (
        mosquitto(tls=(tls_port, *authority.issue(name, from_day))) as port,
        Receiver([BAND], port, print) as receiver,
    ):
        said = rig.run(CALL_FOR_HELP, Network(host="localhost", port=tls_port, tls=True, ca=root))
    assert problem in said and bool(said) == bool(problem)
    assert receiver.counts["received"] == (0 if problem else 1)


def test_a_band_whose_date_is_behind_a_renewed_certificate_steps_it_forward(micropython):
    printed = micropython(f"""
import sys
class machine:
    class RTC:
        def datetime(self, moment):
            print(moment[:3])
sys.modules["machine"] = machine
import socket
from link.tls import Tls
tls = Tls({Authority().pem!r}, "localhost")
for _ in range(2):
    tls.wrap(socket.socket(), 1_700_000_000)
    tls.refused("The certificate validity starts in the future")
""")
    assert printed == "(2023, 11, 14)\n(2023, 12, 14)\n"


def test_junk_from_the_network_is_counted_and_the_settings_stay():
    body = """
        link.listen("test", True)
        link.post({"type": "status"})
        await device.until(lambda: link.courier.rejected.get("forged"))
        return link.courier.rejected, link.settings["height_cm"], device.connections
    """
    heard = []
    settings = {"type": "settings", "revision": 9, "height_cm": 200}
    junk = [b"", b"hello", bytes(100_000), sealing.seal(bytes(16), BAND.id, settings)]
    with (
        embedded() as port,
        Receiver([BAND], port, heard.append, settings={BAND.id: {"height_cm": 160}}) as receiver,
        rig.started(rig.program(body), Network(port=port)) as result,
    ):
        wait_until(lambda: any(message["revision"] for message in heard))
        for topic in (topics.up(BAND.id), topics.down(BAND.id)):
            publish.multiple([(topic, payload, 1) for payload in junk], "127.0.0.1", port)
        rejected, height_cm, connections = result()
        stranger = sealing.seal(BAND.key, "00000002", {"type": "status"}, envelope.UP)
        publish.single(topics.up("00000002"), stranger, 1, hostname="127.0.0.1", port=port)
        wait_until(lambda: receiver.counts["unknown"])
    expected = {"malformed": 2, "oversized": 1, "forged": 1}
    assert rejected.items() >= expected.items() <= receiver.counts.items()
    assert (height_cm, connections) == (160, 1)


@pytest.mark.parametrize(
    ("answer", "problem"),
    [(b"\x20\xff\xff\xff\xff\xff", "malformed packet"), (b"", "closed the connection")],
)
def test_a_server_that_is_no_broker_is_named(answer, problem):
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        rig.started(rig.program(CALL_FOR_HELP), Network(port=server.getsockname()[1])) as result,
    ):
        server.settimeout(120)
        with server.accept()[0] as client:
            client.recv(100)
            client.sendall(answer)
        assert problem in result()


def test_a_name_is_looked_up_through_an_alias(micropython):
    def answer():
        query, asker = server.recvfrom(512)
        assert query[12:] == b"\x06centre\x04home\x00\x00\x01\x00\x01"
        alias = b"\xc0\x0c" + struct.pack(">HHIH", 5, 1, 60, 4) + b"\x01a\xc0\x13"
        address = b"\x01a\x04home\x00" + struct.pack(">HHIH4B", 1, 1, 60, 4, 127, 0, 0, 7)
        head = query[:2] + struct.pack(">5H", 0x8180, 1, 2, 0, 0)
        server.sendto(head + query[12:] + alias + address, asker)

    with socket.socket(type=socket.SOCK_DGRAM) as server:
        server.bind(("127.0.0.1", 0))
        threading.Thread(target=answer, daemon=True).start()
        asking = f"ask('centre.home', '127.0.0.1', {server.getsockname()[1]})"
        source = f"import asyncio\nfrom link.dns import ask\nprint(asyncio.run({asking}))"
        assert micropython(source) == "127.0.0.7\n"


def test_a_port_in_use_is_a_clear_error():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(UserError, match="in use"):
        embedded(port=taken.getsockname()[1]).__enter__()
