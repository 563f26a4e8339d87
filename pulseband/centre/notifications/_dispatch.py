"""Sends what the queue has due."""

import asyncio
import logging
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

from pulseband.centre.notifications import _queue, _senders
from pulseband.centre.notifications._roster import Recipient
from pulseband.centre.storage.database import AWAY, Database

_log = logging.getLogger(__name__)

EVERY_S = 1  # for what other workers store, and for tiers whose time has come
_LAST_WAIT_S = 2  # at a stop, for what is being sent

Send = Callable[[Recipient, _senders.Message], str]


def send_due(database: Database, send: Send = _senders.send) -> None:
    """Sends all that is due, in turn. It is for callers that keep their own time."""
    while True:
        with database.write() as db:
            claims = _queue.claim_due(db, {})
        if not claims:
            return
        for claim in claims:
            _deliver(database, claim, send)


def _deliver(database: Database, claim: _queue.Claim, send: Send) -> None:
    fault = send(claim.to, claim.message)
    if fault and not claim.to.failures:
        _log.warning("route %d did not take a notification: %s", claim.to.id, fault)
    # If this cannot be recorded, the claim runs out and it is sent again.
    with suppress(*AWAY), database.write() as db:
        _queue.record(db, claim, fault)


class Dispatcher:
    """Sends each notification in a thread of its own, so that no route waits for another."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._woken = asyncio.Event()
        self._sending: dict[threading.Thread, int] = {}  # with its route

    def wake(self) -> None:
        self._woken.set()

    async def send_due_and_wait(self) -> None:
        """Starts what is due, and returns when it is time to look again."""
        self._woken.clear()
        await asyncio.to_thread(self._start_due)
        with suppress(TimeoutError):
            # A route that is busy may have more waiting behind it.
            async with asyncio.timeout(EVERY_S / 5 if self._sending else EVERY_S):
                await self._woken.wait()

    def finish(self) -> None:
        give_up_s = time.monotonic() + _LAST_WAIT_S
        for thread in list(self._sending):
            thread.join(max(0, give_up_s - time.monotonic()))

    def _start_due(self) -> None:
        self._sending = {thread: to for thread, to in self._sending.items() if thread.is_alive()}
        with self._database.write() as db:
            claims = _queue.claim_due(db, Counter(self._sending.values()))
        for claim in claims:
            arguments = self._database, claim, _senders.send
            thread = threading.Thread(target=_deliver, args=arguments, daemon=True)
            thread.start()
            self._sending[thread] = claim.to.id
