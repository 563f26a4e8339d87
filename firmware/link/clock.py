"""The device's time and message numbers, across restarts and before the centre has set it.

Until the clock is set, messages are stamped on a timeline that runs on from one boot to the next.
Setting the clock anchors that timeline, and their true time is worked out when they are sent.
"""

import os

from micropython import const

from link.codec import CLOCK_AGE, CLOCK_ESTIMATED, CLOCK_SET
from link.store import Store

_HALF_TICKS = const(1 << 29)  # ticks_ms wraps at twice this
_SAVE_TIMELINE_S = const(60)  # how far a restart may set the timeline back
_SAVE_TIME_S = const(86_400)  # TLS needs a rough date before the centre can be asked
_MAX_ANCHORS = const(8)
_UNANCHORED = const("loose")  # the stored key for: messages were stamped since the last anchor


def random_bits(count: int) -> int:
    return int.from_bytes(os.urandom(8), "big") >> (64 - count)


class Clock:
    """Takes `ticks_ms` values, and must be given one at least every six days."""

    def __init__(self, store: Store, now_ms: int) -> None:
        self._store = store
        # Starting at random, a device that was erased does not repeat its earlier numbers.
        fresh = {
            "run": random_bits(30),
            "timeline": 0,
            "anchors": [],
            _UNANCHORED: False,
            "unix": 0,
        }
        self._state = store.load(fresh)
        self._state["run"] += 1
        try:
            store.save(self._state)
        except OSError:
            self._state["run"] = fresh["run"]
        self.run: int = self._state["run"]  # counts boots
        self._seq = self.run << 32 | random_bits(30)
        self._boot_s = self._state["timeline"]
        self._boot_unix_ms: int | None = None
        self._ticks_ms = now_ms
        self._uptime_ms = 0
        self._unsaved = False

    def new_seq(self) -> int:
        self._seq += 1
        return self._seq

    def uptime_ms(self, now_ms: int) -> int:
        self._uptime_ms += (now_ms - self._ticks_ms + _HALF_TICKS) % (2 * _HALF_TICKS) - _HALF_TICKS
        self._ticks_ms = now_ms
        return self._uptime_ms

    def unix_s(self, now_ms: int) -> int | None:
        if self._boot_unix_ms is None:
            return None
        return (self._boot_unix_ms + self.uptime_ms(now_ms)) // 1000

    def earliest_unix_s(self, now_ms: int) -> int:
        """The time, or else the last that was known."""
        return self.unix_s(now_ms) or self._state["unix"]

    def set(self, unix_ms: int, now_ms: int) -> None:
        state = self._state
        self._boot_unix_ms = unix_ms - self.uptime_ms(now_ms)
        if state[_UNANCHORED]:
            anchor = [self.run, (self._boot_unix_ms + 500) // 1000 - self._boot_s]
            state["anchors"] = state["anchors"][1 - _MAX_ANCHORS :] + [anchor]
        if state[_UNANCHORED] or abs(unix_ms // 1000 - state["unix"]) > _SAVE_TIME_S:
            state[_UNANCHORED] = False
            state["unix"] = unix_ms // 1000
            self._unsaved = True

    def stamp(self, now_ms: int, age_s: int) -> tuple[int, int]:
        """A new message's `clock` and `time`, as they are stored."""
        unix_s = self.unix_s(now_ms)
        if unix_s is not None:
            return CLOCK_SET, unix_s - age_s
        state, timeline_s = self._state, self._timeline_s(now_ms)
        if not state[_UNANCHORED] or timeline_s - state["timeline"] >= _SAVE_TIMELINE_S:
            state[_UNANCHORED] = True
            state["timeline"] = timeline_s
            self._unsaved = True
        return CLOCK_AGE, max(0, timeline_s - age_s)

    def resolve(self, seq: int, timeline_s: int, now_ms: int) -> tuple[int, int]:
        """The `clock` and `time` to send for a message that was stamped on the timeline."""
        run = seq >> 32
        for anchored_run, offset_s in self._state["anchors"]:
            if anchored_run >= run:
                return CLOCK_SET if anchored_run == run else CLOCK_ESTIMATED, timeline_s + offset_s
        age_s = max(0, self._timeline_s(now_ms) - timeline_s)
        return CLOCK_AGE if run == self.run else CLOCK_AGE | CLOCK_ESTIMATED, age_s

    def save(self) -> None:
        if self._unsaved:
            self._store.save(self._state)
            self._unsaved = False

    def _timeline_s(self, now_ms: int) -> int:
        return self._boot_s + self.uptime_ms(now_ms) // 1000
