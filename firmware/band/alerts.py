"""When a value, a place or a failing part becomes an alert, and when that is over.

Each machine calls `alert(kind, state, value, detail)` once as an event begins and once as it ends.
"""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_LONGEST_GAP_S = const(60)  # values further apart than this, and than the hold, are not in a row

_BATHROOM_AFTER_S = const(20)
_OUTDOORS_AFTER_S = const(180)  # a bathroom's humidity passes through this range sooner
_INDOORS_AFTER_S = const(60)
_DRYING_S = const(1200)  # after a shower, a damp band is not outdoors
_HUMIDITY_MARGIN_X10 = const(50)
_DAMPER_X10 = const(100)  # outdoors is this much damper than the home,
_OTHER_AIR_CENTI_C = const(200)  # and this much warmer or colder, or else just twice that colder
_SETTLING_S = const(60)  # a sensor that was just put on is still finding the room
_HOME_SHIFT = const(7)  # the home's air is a running mean of 128 samples, or about 20 minutes

_ERRORS_TO_FAIL = const(3)
_RECOVERY_S = const(300)  # a loose contact is one fault, not one for each time it opens


class Limit:
    """Raised when a value has been past the limit for `hold_s`, and cleared when it has been
    `margin` inside it for as long. A kind that ends in "_low" is a lower limit.
    """

    def __init__(self, alert: "Callable", kind: str, margin: int, hold_s: int = 0) -> None:
        self._alert = alert
        self.kind = kind
        self._sign = -1 if kind.endswith("_low") else 1
        self._margin = margin
        self._hold_s = hold_s
        self.reset()

    def reset(self) -> None:
        """Forgets the event without a word: the next value past the limit is a new one."""
        self.raised = False
        self._since_s = self._last_s = -1

    def step(self, value: int, limit: int, now_s: int, detail: str | None = None) -> None:
        """Takes one of a series of values."""
        if now_s - self._last_s > max(self._hold_s, _LONGEST_GAP_S):
            self._since_s = -1
        self._last_s = now_s
        if self._beyond(value, limit) == self.raised:
            self._since_s = -1
        elif self._since_s < 0:
            self._since_s = now_s
        elif now_s - self._since_s >= self._hold_s:
            self._flip(value, detail)

    def judge(self, value: int, limit: int, again: bool = False) -> None:
        """Takes a value that stands by itself. With `again`, it may raise the alert anew."""
        if again and self._sign * (value - limit) > 0:
            self.raised = False
        if self._beyond(value, limit) != self.raised:
            self._flip(value, None)

    def _beyond(self, value: int, limit: int) -> bool:
        return self._sign * (value - limit) > (-self._margin if self.raised else 0)

    def _flip(self, value: int, detail: str | None) -> None:
        self.raised = not self.raised
        self._since_s = -1
        self._alert(self.kind, "raised" if self.raised else "cleared", value, detail)


class Place:
    """Tells "indoors", "outdoors" and "bathroom" apart by humidity, which rises in that order.

    A home can be damp too, so outdoors must also differ from the air that is usual indoors.
    """

    def __init__(self, alert: "Callable") -> None:
        self._alert = alert
        self.name = self._candidate = "indoors"
        self._since_s = self._dry_at_s = 0
        self._last_s = -_LONGEST_GAP_S - 1
        self._settled_s = 0
        self._home_humidity = self._home_air = 0  # each shifted left by _HOME_SHIFT

    def step(
        self,
        humidity_x10: int,
        outdoors: int,
        bathroom: int,
        now_s: int,
        air_centi_c: int | None = None,
    ) -> None:
        """The thresholds are in percent."""
        if now_s - self._last_s > _LONGEST_GAP_S:
            self._since_s, self._settled_s = now_s, now_s + _SETTLING_S
        self._last_s = now_s
        damper = humidity_x10 - (self._home_humidity >> _HOME_SHIFT)
        colder = (self._home_air >> _HOME_SHIFT) - (air_centi_c or 0)
        out = self.name == "outdoors"
        settling = now_s < self._settled_s or not self._home_humidity
        if out:  # half the difference keeps it so
            differs = 2 * damper >= _DAMPER_X10 or colder >= _OTHER_AIR_CENTI_C
        else:
            other_air = air_centi_c is None or abs(colder) >= _OTHER_AIR_CENTI_C
            differs = (damper >= _DAMPER_X10 and other_air) or colder >= 2 * _OTHER_AIR_CENTI_C
        if humidity_x10 >= self._threshold("bathroom", bathroom):
            seen, after_s = "bathroom", _BATHROOM_AFTER_S
        elif (
            humidity_x10 >= self._threshold("outdoors", outdoors)
            and now_s >= self._dry_at_s
            and differs
            and (out or not settling)
        ):
            seen, after_s = "outdoors", _OUTDOORS_AFTER_S
        else:
            seen, after_s = "indoors", _INDOORS_AFTER_S
            shift = _HOME_SHIFT if settling else 0  # the mean then jumps to the present value
            self._home_humidity += damper << shift
            self._home_air -= colder << shift
        if self.name == "bathroom":
            self._dry_at_s = now_s + _DRYING_S
        if seen != self._candidate:
            self._candidate, self._since_s = seen, now_s
        if seen != self.name and now_s - self._since_s >= after_s:
            for place, state in ((self.name, "cleared"), (seen, "raised")):
                if place != "indoors":
                    self._alert(place, state, humidity_x10, None)
            self.name = seen

    def _threshold(self, place: str, percent: int) -> int:
        return 10 * percent - (_HUMIDITY_MARGIN_X10 if self.name == place else 0)


class Faults:
    """`failed` holds the parts that have failed, each with the time of its last error."""

    def __init__(self, alert: "Callable") -> None:
        self._alert = alert
        self._errors: dict[str, int] = {}
        self.failed: dict[str, int] = {}

    def error(self, part: str, now_s: int) -> None:
        """One error, which may be a glitch on the bus."""
        self._errors[part] = min(self._errors.get(part, 0) + 1, _ERRORS_TO_FAIL)
        if self._errors[part] == _ERRORS_TO_FAIL or part in self.failed:
            self.fail(part, now_s)

    def fail(self, part: str, now_s: int) -> None:
        known = part in self.failed
        self.failed[part] = now_s
        if not known:
            self._alert("sensor_failed", "raised", None, part)

    def worked(self, part: str, now_s: int) -> None:
        self._errors[part] = 0
        if part in self.failed and now_s - self.failed[part] >= _RECOVERY_S:
            del self.failed[part]
            self._alert("sensor_failed", "cleared", None, part)
