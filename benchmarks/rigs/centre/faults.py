"""Things going wrong in mid-intake. The tests run them briefly, and the benchmark at full size."""

import random
import time
from contextlib import ExitStack, closing

import httpx

from benchmarks.rigs.brokers import free_port, mosquitto, wait_until
from benchmarks.rigs.centre.rig import Rig
from benchmarks.rigs.centre.swarm import CentreProcess, Swarm, enrol_wearers
from pulseband.centre.storage.database import Database

RESEND_S = 2


def kills(url, bands, rate, times):
    """Kills the centre with SIGKILL at random moments while messages flow."""
    chance = random.Random(0)
    with ExitStack() as stack:
        port = stack.enter_context(mosquitto())
        rig, swarm = _home(stack, url, port, bands)
        for _ in range(times):
            with _centre(url, port):
                swarm.rate = rate
                swarm.wait_for_more(chance.randint(rate // 5, rate))
                time.sleep(chance.uniform(0, 0.1))  # anywhere in a batch's life
            swarm.rate = 0
        with _centre(url, port):
            return _outcome(rig, swarm)


def broker_outage(url, bands, rate, seconds):
    port = free_port()
    with ExitStack() as stack:
        with mosquitto(port):
            rig, swarm = _home(stack, url, port, bands)
            centre = stack.enter_context(_centre(url, port))
            swarm.rate = rate
            swarm.wait_for_more(rate)
        _stay_away(centre, "broker", seconds)
        with mosquitto(port):
            return _outcome(rig, swarm)


def database_outage(server, bands, rate, seconds):
    """Two workers share the intake and one PostgreSQL, which stops under them."""
    url = server.new_database()
    with ExitStack() as stack:
        port = stack.enter_context(mosquitto())
        rig, swarm = _home(stack, url, port, bands)
        workers = [stack.enter_context(_centre(url, port, "--shared")) for _ in range(2)]
        swarm.rate = rate
        swarm.wait_for_more(rate)
        server.stop()
        try:
            _stay_away(workers[0], "database", seconds)
        finally:
            server.start()
        swarm.wait_for_more(rate)
        workers[0].kill()
        swarm.wait_for_more(rate)
        return _outcome(rig, swarm)


def _centre(url, broker_port, *options):
    return CentreProcess("--database", url, "--broker", f"mqtt://127.0.0.1:{broker_port}", *options)


def _home(stack, url, port, bands):
    database = stack.enter_context(closing(Database(url)))
    database.migrate()
    swarm = Swarm(enrol_wearers(database, bands), port, RESEND_S)
    swarm.alert_share = 0.02
    return Rig(database), stack.enter_context(swarm.running())


def _stay_away(centre, part, seconds):
    wait_until(lambda: httpx.get(f"{centre.url}/health", timeout=60).json()[part] is False)
    time.sleep(seconds)


def _outcome(rig, swarm):
    swarm.drain()
    return {"messages": len(swarm.waits_s), "resent": swarm.resent, **swarm.check(rig)}
