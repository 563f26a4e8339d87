"""The beacon role in place of main.py, without the supervisor's ten checks a second.

Over a simulated day, those would cost the host more than everything that is being measured.
"""

import asyncio

import hardware
from beacon import role
from supervisor import System


class Quiet(System):
    async def _main(self, start):
        start(self)
        while True:
            self._watchdog.feed()
            await asyncio.sleep_ms(4000)


Quiet(hardware.load()).run(role.start)
