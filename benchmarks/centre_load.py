"""Intake on SQLite under load, and the time from an alert's sending to its showing in Chromium.

python -m benchmarks.centre_load

Every band has its own MQTT connection. The ward page is open, and each alert is acknowledged there
as it appears. Bands, broker, centre and browser all share this machine.
"""

import os
import time
from contextlib import ExitStack

import numpy as np
import typer
from playwright.sync_api import Page

from benchmarks.rigs.brokers import mosquitto
from benchmarks.rigs.centre.browser import signed_in_page
from benchmarks.rigs.centre.rig import Rig
from benchmarks.rigs.centre.swarm import CentreProcess, Swarm, new_home
from pulseband.centre.alerts.tables import alerts

_ALERTS_A_SECOND = 2
RESEND_S = 10
_WARM_UP_S = 10  # the bands fetch their settings meanwhile

# Notes when each alert is first painted, and presses its button.
_NURSE = """
window.shown = {};
const answered = new Set();
new MutationObserver(() => {
  for (const call of document.querySelectorAll(".call")) {
    if (answered.has(call.id)) continue;
    answered.add(call.id);
    requestAnimationFrame(() => {
      shown[call.id.slice(5)] = Date.now() / 1000;
      call.querySelector("button").click();
    });
  }
}).observe(document.getElementById("banner"), { childList: true });
"""


def main(bands: int = 1000, rate: int = 500, seconds: int = 120, outside: bool = False) -> None:
    """`--outside` takes Mosquitto in place of the embedded broker."""
    with ExitStack() as stack:
        folder, rig, wearers = stack.enter_context(new_home(bands))
        broker = ["--broker-port", "0"]
        if outside:
            broker = ["--broker", f"mqtt://127.0.0.1:{stack.enter_context(mosquitto())}"]
        centre = stack.enter_context(CentreProcess("--data", folder, *broker))
        swarm = stack.enter_context(Swarm(wearers, centre.broker_port, RESEND_S).running())
        page = stack.enter_context(signed_in_page(centre.url, rig.user("nurse").name))
        page.evaluate(_NURSE + "0")
        load(swarm, centre, rate, seconds)
        print(swarm.check(rig))
        _report_alerts(rig, swarm, page)


def load(swarm: Swarm, centre: CentreProcess, rate: int, seconds: int) -> None:
    swarm.rate = rate
    time.sleep(_WARM_UP_S)
    swarm.drain()
    swarm.rate = rate
    swarm.alert_share = _ALERTS_A_SECOND / rate
    before, cpu_before = len(swarm.waits_s), centre.cpu_s()
    time.sleep(seconds)
    stored, cpu_s = len(swarm.waits_s) - before, centre.cpu_s() - cpu_before
    behind = swarm.unacknowledged
    swarm.drain()
    print(f"{stored / seconds:.0f} messages a second for {seconds} s, {behind} waiting at the end")
    print(
        f"centre: {100 * cpu_s / seconds:.0f} % of one core; load average {os.getloadavg()[0]:.1f}"
    )
    print(f"sent to acknowledged: {spread(swarm.waits_s[before:])}; {swarm.resent} resent")


def _report_alerts(rig: Rig, swarm: Swarm, page: Page) -> None:
    raised = [alert for alert in rig.rows(alerts) if alert.kind == "help"]
    page.wait_for_function(f"() => Object.keys(shown).length >= {len(raised)}")
    shown = page.evaluate("shown")
    waits = [shown[str(a.id)] - swarm.sent["alert"][a.device_id, a.message_id] for a in raised]
    in_time = np.mean(np.array(waits) <= 1)
    print(f"{len(waits)} alerts, sent to shown: {spread(waits)}; {in_time:.1%} within 1 s")


def spread(waits_s: list[float]) -> str:
    median, high, most = 1000 * np.percentile(waits_s, [50, 99, 100])
    return f"median {median:.0f} ms, 99th percentile {high:.0f} ms, longest {most:.0f} ms"


if __name__ == "__main__":
    typer.run(main)
