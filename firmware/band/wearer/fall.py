"""From a suspected fall to its outcome. The centre hears of each step as it happens."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

CANCEL_MS = const(20_000)
_WATCH_MS = const(600_000)  # stillness this long after a fall still belongs to it
_SAME_FALL_MS = const(15_000)  # from its confirmation: struggling to get up is no second fall


class Fall:
    """`left_ms` is the time that the wearer still has to cancel; 0 when there is none.

    `watch_ms` is how much longer stillness counts for a fall that has been confirmed.
    """

    def __init__(self, alert: "Callable") -> None:
        self._alert = alert
        self.left_ms = self.watch_ms = 0
        self.still = False

    def suspect(self, separate: bool = False) -> None:
        """`separate` says that this is known not to be more of the fall before."""
        if not self.left_ms and (separate or self.watch_ms <= _WATCH_MS - _SAME_FALL_MS):
            self.left_ms, self.watch_ms = CANCEL_MS, 0
            self.still = False
            self._alert("fall", "raised")

    def lying_still(self) -> None:
        if self.watch_ms and not self.still:
            self._alert("fall", "lying_still")
        self.still = True

    def cancel(self) -> None:
        if self.left_ms:
            self.left_ms = 0
            self._alert("fall", "cancelled")

    def confirm(self) -> None:
        if self.left_ms:
            self.left_ms, self.watch_ms = 0, _WATCH_MS
            self._alert("fall", "confirmed")
            if self.still:
                self._alert("fall", "lying_still")

    def step(self, elapsed_ms: int) -> None:
        self.watch_ms = max(0, self.watch_ms - elapsed_ms)
        if self.left_ms > elapsed_ms:
            self.left_ms -= elapsed_ms
        else:
            self.confirm()
