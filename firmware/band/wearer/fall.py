"""From a suspected fall to its outcome. The centre hears of each step as it happens."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

CANCEL_MS = const(20_000)
_SAME_FALL_MS = const(60_000)  # struggling to get up is not a second fall


class Fall:
    """`left_ms` is the time that the wearer still has to cancel; 0 when there is none."""

    def __init__(self, alert: "Callable") -> None:
        self._alert = alert
        self.left_ms = 0
        self._confirmed_ms = 0
        self._still = False

    def suspect(self) -> None:
        if not (self.left_ms or self._confirmed_ms):
            self.left_ms = CANCEL_MS
            self._still = False
            self._alert("fall", "raised")

    def lying_still(self) -> None:
        if self._confirmed_ms and not self._still:
            self._alert("fall", "lying_still")
        self._still = True

    def cancel(self) -> None:
        if self.left_ms:
            self.left_ms = 0
            self._alert("fall", "cancelled")

    def confirm(self) -> None:
        if self.left_ms:
            self.left_ms = 0
            self._confirmed_ms = _SAME_FALL_MS
            self._alert("fall", "confirmed")
            if self._still:
                self._alert("fall", "lying_still")

    def step(self, elapsed_ms: int) -> None:
        self._confirmed_ms = max(0, self._confirmed_ms - elapsed_ms)
        if self.left_ms > elapsed_ms:
            self.left_ms -= elapsed_ms
        else:
            self.confirm()
