"""What passes a backlog, and the packets that carry one."""

import asyncio

import pytest
from hypothesis import given
from hypothesis import strategies as st
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from benchmarks.rigs.brokers import wait_until
from benchmarks.rigs.centre import backlog
from benchmarks.rigs.centre.rig import Device
from pulseband.centre.intake import _lanes
from pulseband.centre.intake._session import Session
from pulseband.link import _packets as packets
from pulseband.link.broker import embedded


def test_calls_go_first_then_other_alerts_then_ranges_and_each_in_its_order():
    band, forger, lanes = Device(), Device(), _lanes.Lanes()
    forger.id = band.id
    lanes.learn({band.id: band.key}, {"help", "fall"})
    rest = [band.seal("reading") for _ in range(700)] + [forger.seal("alert", kind="help")]
    ranges, battery = band.seal("ranges"), band.seal("alert", kind="battery_low")
    calls = [band.seal("alert", kind="fall", state=state) for state in ("raised", "cancelled")]
    lanes.add([*rest, ranges, battery, *calls], 0)
    batches = [[sealed for sealed, _ in lanes.take()[0]] for _ in range(3)]
    assert batches[0] == calls
    assert batches[1] + batches[2] == [battery, ranges, *rest]


def test_a_flood_of_readings_never_pushes_a_call_out(monkeypatch):
    monkeypatch.setattr(_lanes, "_MAX_WAITING", 10)
    band, lanes = Device(), _lanes.Lanes()
    lanes.learn({band.id: band.key}, {"help"})
    call = band.seal("alert", kind="help")
    lanes.add([call, *(band.seal("reading") for _ in range(25))], 5)
    assert lanes.take() == ([(call, 5)], 15)


@given(st.lists(st.sampled_from([0, 1, 122, 123, 500, 16_379, 20_000])), st.integers(1, 300))
def test_packets_survive_being_cut_anywhere(sizes, step):
    payloads = [bytes([0xFF]) * size for size in sizes[:4]]
    stream, splitter = b"".join(packets.publish("a/b", p) for p in payloads), packets.Splitter()
    whole = [p for at in range(0, len(stream), step) for p in splitter.feed(stream[at : at + step])]
    assert [packets.topic_and_payload(*p) for p in whole] == [(b"a/b", p) for p in payloads]


def test_the_embedded_broker_passes_a_burst_whole_and_nothing_from_a_refused_client():
    async def refused():
        session = await Session.open("127.0.0.1", port, None)
        with pytest.raises(ConnectionError):
            await session.subscribe("ward", "wrong", ["up/+"])
        session.publish([("up/1", b"refused")])
        session.close()

    heard, subscribed, payloads = [], [], [b"%d" % number * 40 for number in range(2000)]
    client = Client(CallbackAPIVersion.VERSION2)
    client.username_pw_set("ward", "right")
    client.on_connect = lambda *_: client.subscribe("up/+")
    client.on_subscribe = lambda *_: subscribed.append(True)
    client.on_message = lambda _, __, message: heard.append(message.payload)
    with embedded(login=("ward", "right")) as port:
        client.connect("127.0.0.1", port)
        client.loop_start()
        try:
            wait_until(lambda: subscribed)
            asyncio.run(refused())
            with backlog.connection(port, "ward", "right") as sender:
                sender.sendall(b"".join(packets.publish("up/1", each) for each in payloads))
                wait_until(lambda: len(heard) >= len(payloads))
        finally:
            client.disconnect()
            client.loop_stop()
    assert heard == payloads
