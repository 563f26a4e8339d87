"""The time from a call for help to its push on each nurse's phone, under load.

python -m benchmarks.centre_push

The load is that of `centre_load`. A call's time runs from its band's publishing it until a phone
has decrypted the push. Once every phone has rung, a nurse acknowledges from her notification and
closes the alert. Bands, broker, centre and the push service all share this machine.
"""

import threading
import time
from contextlib import ExitStack

import httpx
import numpy as np
import typer

from benchmarks.centre_load import RESEND_S, load, spread
from benchmarks.rigs.centre.rig import Rig
from benchmarks.rigs.centre.staff import with_phone
from benchmarks.rigs.centre.swarm import CentreProcess, Swarm, new_home
from pulseband.centre.accounts import service as accounts
from pulseband.centre.alerts.tables import alerts
from pulseband.demo._push_service import Phone, Push, push_service

_TARGET_S = 2
_LAST_WAIT_S = 5


def main(bands: int = 1000, rate: int = 500, seconds: int = 120, nurses: int = 3) -> None:
    with ExitStack() as stack:
        folder, rig, wearers = stack.enter_context(new_home(bands))
        pushes = stack.enter_context(push_service())
        phones = [with_phone(rig, pushes, f"nurse {number}") for number in range(nurses)]
        with rig.database.write() as db:
            token = accounts.new_api_token(db, accounts.named(db, "nurse 0"), "benchmark")
        centre = stack.enter_context(CentreProcess("--data", folder, "--broker-port", "0"))
        swarm = stack.enter_context(Swarm(wearers, centre.broker_port, RESEND_S).running())
        over = threading.Event()
        nurse = threading.Thread(target=_answer, args=[centre.url, token, phones, over])
        nurse.start()
        stack.callback(nurse.join)
        stack.callback(over.set)
        load(swarm, centre, rate, seconds)
        time.sleep(_LAST_WAIT_S)
        print(swarm.check(rig))
        _report(rig, swarm, phones)


def _first_rings(phone: Phone) -> dict[int, Push]:
    """By alert."""
    calls = [push for push in phone.pushes if push.message["token"]]
    return {int(push.message["tag"].removeprefix("alert-")): push for push in reversed(calls)}


def _answer(url: str, api_token: str, phones: list[Phone], over: threading.Event) -> None:
    answered: set[int] = set()
    with httpx.Client(base_url=url, timeout=60) as client:
        while not over.wait(0.2):
            hers, *others = map(_first_rings, phones)
            for alert_id in set(hers).intersection(*others) - answered:
                answered.add(alert_id)
                for path, token in (
                    ("/api/push/acknowledge", hers[alert_id].message["token"]),
                    (f"/api/alerts/{alert_id}/close", api_token),
                ):
                    headers = {"Authorization": f"Bearer {token}"}
                    client.post(path, headers=headers).raise_for_status()


def _report(rig: Rig, swarm: Swarm, phones: list[Phone]) -> None:
    raised, sent = (
        [alert for alert in rig.rows(alerts) if alert.kind == "help"],
        swarm.sent["alert"],
    )
    waits = [
        rings[alert.id].at - sent[alert.device_id, alert.message_id]
        for rings in map(_first_rings, phones)
        for alert in raised
        if alert.id in rings
    ]
    due = len(raised) * len(phones)
    print(f"{len(sent)} calls, of which {len(sent) - len(raised)} joined one that was still open")
    print(f"{len(waits)} of {due} pushes, published to decrypted: {spread(waits)}")
    print(f"{np.sum(np.array(waits) <= _TARGET_S) / due:.1%} within {_TARGET_S} s")


if __name__ == "__main__":
    typer.run(main)
