"""Many bands on real MQTT connections, and the centre as a process that can be killed."""

import asyncio
import os
import random
import re
import resource
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import aiomqtt

from benchmarks.rigs.brokers import wait_until
from benchmarks.rigs.centre.rig import Device, Rig
from link import topics
from pulseband.centre.alerts._tables import alert_events
from pulseband.centre.alerts.tables import alerts
from pulseband.centre.devices import service as devices
from pulseband.centre.readings.tables import hourly, vitals
from pulseband.centre.residents import service as residents
from pulseband.centre.residents.models import Details
from pulseband.centre.storage.database import Database, sqlite_url

_WINDOW = 8  # messages that a band has in flight at once
_MOST_DOUBLINGS = 2


class CentreProcess:
    """`pulseband centre`, as an administrator starts it."""

    def __init__(self, *options):
        command = [Path(sys.executable).with_name("pulseband"), "centre", "--port", 0, *options]
        self.process = subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True)
        self.printed = ""
        while "Ctrl-C" not in self.printed:
            line = self.process.stdout.readline()
            assert line, "the centre did not start"
            self.printed += line
        self.url = re.search(r"http\S+", self.printed)[0]
        self.broker_port = int(re.search(r"port (\d+)", self.printed)[1])

    def cpu_s(self):
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def kill(self):
        with self.process:
            self.process.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()


def enrol_wearers(database, count):
    bands = [Device() for _ in range(count)]
    with database.write() as db:
        for number, band in enumerate(bands, 1):
            details = Details(name=f"Resident {number}", room=str(number), simulated=True)
            devices.enrol(db, band.enrolment)
            devices.assign(db, band.id, residents.add(db, details), since=0)
    return bands


@contextmanager
def new_home(bands):
    """A temporary data folder, a rig on its database, and its wearers' bands."""
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most_files, 8 * bands + 1024), most_files))
    with TemporaryDirectory() as folder, closing(Database(sqlite_url(Path(folder)))) as database:
        database.migrate()
        yield folder, Rig(database), enrol_wearers(database, bands)


@dataclass
class _Entry:
    sealed: bytes
    made_at: float
    due_at: float = 0
    tries: int = 0


class Swarm:
    """Like the firmware, each band keeps a message and resends it until it is acknowledged."""

    def __init__(self, bands, port, resend_s):
        self._bands, self._port, self._resend_s = bands, port, resend_s
        self._clients = {}
        self._outboxes = {band: {} for band in bands}
        self._idle = True
        self.rate = 0  # new messages a second; set it at any time
        self.alert_share = 0
        self.sent = {"reading": {}, "alert": {}, "status": {}}  # (band, seq): when it was made
        self.waits_s = []  # from first sending to acknowledgement
        self.resent = 0

    @contextmanager
    def running(self):
        self._stopping = False
        thread = threading.Thread(target=asyncio.run, args=[self._run()])
        thread.start()
        try:
            wait_until(lambda: len(self._clients) == len(self._bands), 300)
            yield self
        finally:
            self._stopping = True
            thread.join()

    @property
    def unacknowledged(self):
        return sum(map(len, self._outboxes.values()))

    def wait_for_more(self, count):
        wanted = len(self.waits_s) + count
        wait_until(lambda: len(self.waits_s) >= wanted)

    def drain(self):
        self.rate = 0
        wait_until(lambda: self._idle and not self.unacknowledged, 300)

    def check(self, rig):
        """How many acknowledged messages are missing, and how many were stored twice."""
        stored = [(r.device_id, r.message_id) for t in (vitals, alerts) for r in rig.rows(t)]
        stored = [key for key in stored if key[1] is not None]
        joined = (event.key.split("/") for event in rig.rows(alert_events) if event.key)
        stored += [(device, int(message)) for device, message in joined]
        lost = len({*self.sent["reading"], *self.sent["alert"]} - set(stored))
        summed = sum(row._mapping["count"] for row in rig.rows(hourly) if row.sign == "hr")
        assert summed == rig.count(vitals), "the hourly totals and the readings disagree"
        return {"lost": lost, "twice": len(stored) - len(set(stored))}

    async def _run(self):
        tasks = [asyncio.create_task(self._listen(band)) for band in self._bands]
        await self._produce()
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks, timeout=5)

    async def _produce(self):
        chance, owed, then, resent_at = random.Random(0), 0, time.time(), 0
        while not self._stopping:
            now, rate = time.time(), self.rate
            owed, then = (owed + (now - then) * rate if rate else 0), now
            while owed >= 1:
                owed -= 1
                self._send_new(chance.choice(self._bands), chance)
            self._idle = not rate
            if now - resent_at > self._resend_s / 4:
                resent_at = now
                for band in self._bands:
                    self._send_due(band)
            await asyncio.sleep(0.01)

    def _send_new(self, band, chance):
        if chance.random() < self.alert_share:
            return self._post(band, "alert", kind="help", state="raised")
        values = {"skin_centi_c": 3300, "air_centi_c": 2200, "humidity_x10": 450, "worn": True}
        values |= {"active_s": 10, "rest_s": 50, "battery_percent": 80}
        self._post(band, "reading", hr_x10=chance.randrange(600, 900), **values)

    def _post(self, band, type, **fields):
        sealed = band.seal(type, **fields)
        self._outboxes[band][band.seq] = entry = _Entry(sealed, time.time())
        self.sent[type][band.id, band.seq] = entry.made_at
        self._send_due(band)

    def _send_due(self, band):
        client, now = self._clients.get(band.id), time.time()
        for entry in islice(self._outboxes[band].values(), _WINDOW if client else 0):
            if entry.due_at <= now:
                entry.due_at = now + self._resend_s * 2 ** min(entry.tries, _MOST_DOUBLINGS)
                self.resent += entry.tries > 0
                entry.tries += 1
                client._client.publish(topics.up(band.id), entry.sealed)  # does not wait

    async def _listen(self, band):
        while True:
            try:
                async with aiomqtt.Client("127.0.0.1", self._port, timeout=60) as client:
                    await client.subscribe(topics.down(band.id))
                    self._clients[band.id] = client
                    async for message in client.messages:
                        self._hear(band, message.payload)
            except aiomqtt.MqttError:
                self._clients.pop(band.id, None)
                await asyncio.sleep(0.5)

    def _hear(self, band, sealed):
        before = band.settings.get("revision")
        message = band.hear(sealed)
        if band.settings.get("revision") != before:
            self._post(band, "status", revision=message["revision"])
        for seq in message.get("seqs", ()):
            if entry := self._outboxes[band].pop(seq, None):
                self.waits_s.append(time.time() - entry.made_at)
        self._send_due(band)
