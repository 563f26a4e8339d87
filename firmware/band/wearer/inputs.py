"""Pads and the button, as state machines that are told the level and the time since last time."""

from micropython import const

SHORT = const(1)
LONG = const(2)

_LONG_PRESS_MS = const(2000)
_WEAR_ON_MS = const(1000)
_WEAR_OFF_MS = const(3000)  # a band that shifts on the wrist loses contact for less
# An AT42QT1010 takes any contact for granted after about 60 s, and reports it no longer.
_PAD_TIMEOUT_FROM_MS = const(40_000)
_PAD_TIMEOUT_TO_MS = const(90_000)


class Debounce:
    """`state` follows a level once that has lasted `on_ms` or `off_ms`."""

    def __init__(self, on_ms: int, off_ms: int, state: bool = False) -> None:
        self._delays_ms = (on_ms, off_ms)
        self.state = state
        self.pending_ms = -1  # how long the level has differed, or -1

    def step(self, level: bool, elapsed_ms: int) -> bool:
        """Returns whether the state changed."""
        if level == self.state:
            self.pending_ms = -1
            return False
        self.pending_ms = 0 if self.pending_ms < 0 else self.pending_ms + elapsed_ms
        if self.pending_ms < self._delays_ms[self.state]:
            return False
        self.state = level
        self.pending_ms = -1
        return True


class Button:
    def __init__(self) -> None:
        self._down = False
        self._held_ms = 0

    def step(self, down: bool, elapsed_ms: int) -> int:
        """LONG once while it is still held, SHORT on an earlier release, and otherwise 0."""
        was_down, self._down = self._down, down
        if not was_down:
            self._held_ms = 0
        elif self._held_ms < _LONG_PRESS_MS:
            if not down:
                return SHORT
            self._held_ms += elapsed_ms
            if self._held_ms >= _LONG_PRESS_MS:
                return LONG
        return 0


class Contact(Debounce):
    """Whether skin is on a capacitive pad. Once the pad may have timed out, another sensor says."""

    def __init__(self, on_ms: int, off_ms: int, state: bool = False) -> None:
        super().__init__(on_ms, off_ms, state)
        self._pad_ms = 0
        self._timed_out = state  # the pad may have let go before a restart
        self.ever = False  # whether anything has been felt since the start

    def sense(self, pad: bool, witness: bool, elapsed_ms: int) -> bool:
        """`witness` is whether the other sensor finds skin. Returns whether the state changed."""
        if not self.state or self._pad_ms >= _PAD_TIMEOUT_TO_MS:
            self._timed_out = False
        elif not pad and self._pad_ms > _PAD_TIMEOUT_FROM_MS:
            self._timed_out = True
        self._pad_ms = min(self._pad_ms + elapsed_ms, _PAD_TIMEOUT_TO_MS) if pad else 0
        contact = pad or (self._timed_out and witness)
        self.ever = self.ever or contact
        return self.step(contact, elapsed_ms)


def wear() -> Contact:
    """The inner pad. It starts as worn, so that a restart is not a band taken off."""
    return Contact(_WEAR_ON_MS, _WEAR_OFF_MS, True)
