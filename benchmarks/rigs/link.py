"""The link's firmware under real MicroPython, against real brokers."""

import json
import shutil
import subprocess
import tempfile
import textwrap
from contextlib import ExitStack, contextmanager
from pathlib import Path

from benchmarks.rigs import SCRIPTS
from benchmarks.rigs.brokers import BROKERS, wait_until
from pulseband.link import umqtt
from pulseband.link.enrolment import Enrolment
from pulseband.link.provision import Network, device_files
from pulseband.link.receiver import Receiver
from pulseband.paths import FIRMWARE
from pulseband.runtime import interpreter
from pulseband.simulator.scenario import Step
from pulseband.simulator.world import Device, World, check, printed

BAND = Enrolment("0000abcd", bytes(range(16)))
START_S = 1_800_000_000


def program(body):
    """`body` is a coroutine's, with `device` (scripts/bare.py) and `link` at hand."""
    indented = textwrap.indent(textwrap.dedent(body), "    ")
    return (
        "import asyncio, time, bare\n"
        f"async def main(device):\n    link = device.link\n{indented}\nbare.run(main)"
    )


@contextmanager
def started(source, network=None, heap_kb=320):
    """Gives a function that waits for the program's result."""
    with tempfile.TemporaryDirectory() as folder:
        for name, content in device_files(BAND, network).items():
            Path(folder, name).write_bytes(content)
        process = subprocess.Popen(
            interpreter.command("-c", source, heap_kb=heap_kb),
            env=interpreter.environment([FIRMWARE, SCRIPTS, umqtt.folder()]),
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

        def result(seconds=240):
            output = process.communicate(timeout=seconds)[0]
            assert process.returncode == 0 and "Traceback" not in output, output
            return json.loads(output.splitlines()[-1])

        with process:
            try:
                yield result
            finally:
                process.kill()


def run(body, network):
    with started(program(body), network) as result:
        return result()


def power_cuts(count):
    with started(f"import power_cuts; power_cuts.main({count})", heap_kb=32_000) as result:
        return result(1800)


def _tally(heard, count, **more):
    numbers = [message["value"] for message in heard if message["type"] == "alert"]
    numbers += [message["ptt_us"] for message in heard if message["type"] == "pressure"]
    return {"posted": count, "lost": len(set(range(count)) - set(numbers))} | more


_POSTING = """
    link.listen("test", True)
    for number in range({count}):
        alert = {{"type": "alert", "kind": "help", "value": number}}
        link.post({{"type": "pressure", "ptt_us": number}} if number % 50 else alert)
        if number % 50 == 0:
            await device.until(lambda: link.health()["waiting"] < 100)
    await device.delivered()
    return device.connections
"""


def stream(broker, count, restarts=0):
    """Sends `count` messages, while the broker is killed and started again `restarts` times."""
    heard = []
    with ExitStack() as running:
        port = running.enter_context(BROKERS[broker]())
        source = program(_POSTING.format(count=count))
        with Receiver([BAND], port, heard.append), started(source, Network(port=port)) as result:
            for restart in range(1, restarts + 1):
                wait_until(lambda n=restart: len(heard) >= n * count // (restarts + 2))
                running.close()
                running.enter_context(BROKERS[broker](port=port))
            connections = result(3600)
    return _tally(heard, count, connections=connections)


def simulate(body, port, steps=(), heard=None):
    """Runs on the simulator's flash, Wi-Fi and virtual clock, which starts at START_S."""
    with tempfile.TemporaryDirectory() as folder:
        main = Path(folder, "script.py")
        main.write_text(program(body))
        shutil.copy(SCRIPTS / "bare.py", folder)
        files = device_files(BAND, Network(ssid="home", port=port))
        band = Device(parts={}, files=files, main=main, steps=steps)
        world = World([band], path=[umqtt.folder()])
        on_message = [].append if heard is None else heard.append
        with Receiver([BAND], port, on_message, now=lambda: START_S + world.now_s()), world:
            events = world.run()
    check(events)
    return json.loads(printed(events).splitlines()[-1])


def outage(broker, hours):
    """A reading a minute and an alert an hour, from a band that boots with Wi-Fi down."""
    body = f"""
        for minute in range({60 * hours}):
            link.post({{"type": "reading", "active_s": minute}})
            if minute % 60 == 59:
                link.post({{"type": "alert", "kind": "help", "value": minute // 60}})
            await asyncio.sleep_ms(60_000 - link.health()["uptime_s"] % 60 * 1000)
        await device.delivered(1000)
        return link.health()["dropped"]
    """
    heard = []
    steps = [Step(0, "wifi", {"up": False}), Step(3600 * hours, "wifi", {"up": True})]
    with BROKERS[broker]() as port:
        dropped = simulate(body, port, steps, heard)
    readings = [message for message in heard if message["type"] == "reading"]
    return {
        "readings": len({message["active_s"] for message in readings}),
        "alerts": len(heard) - len(readings),
        "first": heard[0]["type"],
        "dropped": dropped,
        "worst_time_s": max(abs(m["time"] - START_S - 60 * m["active_s"]) for m in readings),
    }
