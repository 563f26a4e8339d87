"""What the wrist's pulse means: a rate past its limits, an irregular pulse, or none at all."""

from micropython import const

from band.alerts import Limit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# What a look at the wrist's light can show.
GOOD = const(0)
UNSURE = const(1)
ABSENT = const(2)
NO_SKIN = const(3)

KINDS = ("no_pulse", "pulse_unreadable", "irregular_pulse", "hr_low", "hr_high")

_GOOD_S = const(10)  # of good pulse, before it can be missed or is back
_BRIGHTEN_S = const(8)  # these three count the seconds without a pulse on a still wrist
_ASK_S = const(30)
_LOST_S = const(50)
_UNREADABLE_S = const(90)  # without a pulse, whatever the wrist does
_UNSURE_S = const(900)  # of a still wrist without a good pulse

_MARGIN_X10 = const(50)
_IN_A_ROW = const(3)
_ROW_GAP_S = const(70)  # rates further apart are not in a row
_IRREGULAR_WINDOWS = const(9)
_TOUCH_S = const(60)


class Pulse:
    """Calls `alert(kind, state, value, detail)` as each of `KINDS` begins and ends.

    It asks for things through three flags. `more_light` is for the wrist's LED. While `asking`,
    the band buzzes and asks for a press. While `wants_touch`, it asks for a finger on its top.
    """

    def __init__(self, alert: "Callable") -> None:
        self._alert = alert
        self._limits = [Limit(alert, kind, _MARGIN_X10) for kind in KINDS[3:]]
        self.forget()

    def forget(self) -> None:
        """Starts afresh without a word, for a new wearer."""
        self._open: set[str] = set()
        for limit in self._limits:
            limit.reset()
        self.taken_off()

    def reopen(self, kind: str) -> None:
        """Takes an alert that was open before a restart, to clear it when it is over."""
        self._open.add(kind)
        for limit in self._limits:
            limit.raised |= limit.kind == kind

    def taken_off(self) -> None:
        """What was seen so far no longer counts. Open alerts stay open."""
        self.more_light = self.asking = self.wants_touch = False

    def press(self) -> bool:
        """Takes a press of the button, and returns whether it answered the question."""
        asked, self.asking = self.asking, False
        return asked

    def look(self, seen: int, still: bool, elapsed_s: int) -> None:
        """Takes what the light showed in the last few seconds."""

    def rate(self, hr_x10: int, irregular: bool | None, low: int, high: int, now_s: int) -> None:
        """Takes each 20 s window: its rate or 0, and its rhythm or None. Limits are a minute."""

    def touch(self, hr_x10: int, low: int, high: int) -> None:
        """Takes the rate that a touch measured."""
