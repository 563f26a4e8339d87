"""Keeps virtual time in step with the real world outside: the host, and the broker.

Left alone the clock runs as fast as it can. It would then outrun a real broker, so it stands still
while an answer is owed, and an answer always seems to take one beat.
"""

import select
import sys
import time

from boards.simulator.clock import Alarm

TYPE_CHECKING = False
if TYPE_CHECKING:
    from boards.simulator._interfaces import WorldLike
    from boards.simulator.connection import Connection

_BEAT_US = 20_000
_CONNECTED_BEAT_US = 250_000
_QUIET_BEAT_US = 2_000_000
_PATIENCE_MS = 10_000  # real time granted to an answer that is owed,
_IMPATIENCE_MS = 250  # and from when one has failed to come until one does
_CATCH_UP_MS = 500  # more is let slip: racing to catch up would time the broker out
_AFTERMATH_US = 1_000_000  # further answers may follow traffic for this long,
_AFTERMATH_MS = 1  # so each beat waits this much for them


class Pace:
    def __init__(self, world: "WorldLike", real_time: bool, clock_path: str) -> None:
        """The file at `clock_path` tells the host's receiver what time it is in here."""
        self._shown = open(clock_path, "r+b")
        self._world = world
        self._clock = world.clock
        self._real_time = real_time
        self._real_start_ms = time.ticks_ms()
        self._hurried_until_us = 0
        self._patience_ms = _PATIENCE_MS
        self._connections: list = []
        self._traffic_us = -_AFTERMATH_US
        self._commands = select.poll()
        self._commands.register(sys.stdin, select.POLLIN)
        self._outside = select.poll()
        self._alarm = Alarm(world.clock, self._beat)
        self._alarm.set(0)

    def add(self, connection: "Connection") -> None:
        self._connections.append(connection)
        self._outside.register(connection.socket, select.POLLIN)
        self.stir()

    def remove(self, connection: "Connection") -> None:
        self._connections.remove(connection)
        self._outside.unregister(connection.socket)

    def stir(self) -> None:
        """Notes traffic, which is carried at the next beat."""
        self._traffic_us = self._clock.us
        self._alarm.set(min(self._alarm.us, self._clock.us + _BEAT_US))

    def answered(self) -> None:
        self._patience_ms = _PATIENCE_MS

    def hurry(self, seconds: float) -> None:
        self._hurried_until_us = max(self._hurried_until_us, self._clock.us) + int(seconds * 1e6)
        self._real_start_ms -= int(seconds * 1000)

    def _beat(self) -> None:
        busy = self._clock.us - self._traffic_us < _AFTERMATH_US
        self._shown.seek(0)
        self._shown.write(self._clock.us.to_bytes(8, "little"))
        for connection in list(self._connections):
            connection.send()
        if self._real_time and self._clock.us >= self._hurried_until_us:
            self._await_real_time()
        elif busy:
            self._await_answers()
        for connection in list(self._connections):
            connection.receive()
        self._take_commands()
        if busy or self._real_time:
            beat_us = _BEAT_US
        else:
            beat_us = _CONNECTED_BEAT_US if self._connections else _QUIET_BEAT_US
        self._alarm.set(min(self._alarm.us, self._clock.us + beat_us))

    def _await_real_time(self) -> None:
        ahead_ms = self._clock.us // 1000 - (time.ticks_ms() - self._real_start_ms)
        if ahead_ms > 0:
            time.sleep_ms(ahead_ms)
        elif ahead_ms < -_CATCH_UP_MS:
            self._real_start_ms -= ahead_ms + _CATCH_UP_MS

    def _await_answers(self) -> None:
        owed = [connection for connection in self._connections if connection.is_owed()]
        if not owed:
            self._outside.poll(_AFTERMATH_MS if self._connections else 0)
        elif not self._outside.poll(self._patience_ms):
            self._patience_ms = _IMPATIENCE_MS
            for connection in owed:
                connection.give_up()

    def _take_commands(self) -> None:
        while self._commands.poll(0):
            line = sys.stdin.readline()
            if not line:
                self._world.do_stop()  # the host is gone
                return
            self._world.command(line)
