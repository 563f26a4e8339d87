"""Runs under MicroPython: a Station with nothing around it."""

import asyncio
import json

from link.station import Station


class Bare:
    def __init__(self):
        with open("device.json") as file:
            self.config = json.load(file)
        self.connections = 0
        self.awake = False
        self.heard = []
        self.link = Station(self, self._hear)

    def _hear(self, message):
        self.heard.append(message)
        self.link.post(dict(self.link.health(), type="status"))

    def spawn(self, name, task):
        self.task = asyncio.create_task(task())

    def stay_awake(self, name, awake):
        self.awake = awake
        self.connections += awake

    async def until(self, condition, step_ms=10):
        while not condition():
            await asyncio.sleep_ms(step_ms)

    async def delivered(self, step_ms=10):
        await self.until(lambda: not self.link.health()["waiting"], step_ms)


def run(main):
    """Prints what `main(device)` returns, as JSON on the last line."""

    async def start():
        print(json.dumps(await main(Bare())))

    asyncio.run(start())
