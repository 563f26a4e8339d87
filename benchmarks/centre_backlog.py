"""The time from a call for help to its showing in Chromium, behind a backlog of readings.

python -m benchmarks.centre_backlog

The whole backlog goes to the broker in one write, and the first call follows it down the same
connection. Its time runs from the start of that write. More calls follow while the backlog is
being stored.
"""

import os
import time
from contextlib import ExitStack

import typer

from benchmarks.rigs.brokers import mosquitto
from benchmarks.rigs.centre import backlog
from benchmarks.rigs.centre.browser import signed_in_page
from benchmarks.rigs.centre.rig import Rig
from benchmarks.rigs.centre.swarm import CentreProcess, new_home
from pulseband.centre.readings.tables import vitals

_SHOWN = """room => [...document.querySelectorAll("#banner .call")].some(
  (call) => new RegExp(`Resident ${room}\\\\b`).test(call.textContent)) && Date.now() / 1000"""
_QUIET_S = 5  # without a new reading for this long, the rest are not coming


def main(messages: int = 100_000, bands: int = 40, calls: int = 5, outside: bool = False) -> None:
    """`--outside` takes Mosquitto in place of the embedded broker."""
    with ExitStack() as stack:
        folder, rig, wearers = stack.enter_context(new_home(bands))
        ahead = backlog.readings(wearers, messages)
        broker = ["--broker-port", "0"]
        if outside:
            broker = ["--broker", f"mqtt://127.0.0.1:{stack.enter_context(mosquitto())}"]
        centre = stack.enter_context(CentreProcess("--data", folder, *broker))
        page = stack.enter_context(signed_in_page(centre.url, rig.user("nurse").name))
        client = stack.enter_context(backlog.connection(centre.broker_port))
        began = time.time()
        for number, band in enumerate(wearers[:calls], 1):
            call, sent = backlog.published(band, "alert", kind="help", state="raised"), time.time()
            client.sendall(ahead + call)
            ahead = b""
            wait_s = page.wait_for_function(_SHOWN, arg=number).json_value() - sent
            print(f"call {number}: shown in {wait_s:.2f} s, {messages - rig.count(vitals)} waiting")
            page.locator("#banner .call button").first.click()
            page.wait_for_selector("#banner .call", state="detached")
        stored, ended = _drain(rig, messages)
        print(f"{stored} of {messages} readings stored in {ended - began:.0f} s")
        print(f"load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")


def _drain(rig: Rig, messages: int) -> tuple[int, float]:
    stored, changed = 0, time.time()
    while stored < messages and time.time() - changed < _QUIET_S:
        time.sleep(0.5)
        if (count := rig.count(vitals)) != stored:
            stored, changed = count, time.time()
    return stored, changed


if __name__ == "__main__":
    typer.run(main)
