"""Takes a person's height, cuff readings and fall sensitivity from the phone: all, or none."""

import struct

from micropython import const

from dsp.pressure.calibration import MAX_POINTS, Point
from link.store import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from band.settings import Settings

BEGIN = const(1)
POINT = const(2)
_BEGIN = "<BHBB"  # tag, height_cm, number of points. A further byte, 1, means high sensitivity
_POINT = "<BIHiHHI"  # ptt_us, hr_x10, shape, sys, dia, time_s

_ROUNDING_US = const(50)  # a phone knows transit times in 0.1 ms
_VERSION = const(1)
_ACCEPTED = const(0)
_INVALID = const(1)
_MANAGED = const(2)  # a centre looks after this wearer's calibration
_NOT_SAVED = const(3)


class Profile:
    """`tag` is the phone's number for the person whose calibration the band holds, or 0."""

    def __init__(self, settings: "Settings", store: Store) -> None:
        self._settings = settings
        self._store = store
        self.tag: int = store.load(0)
        self._result = _ACCEPTED
        self._begun: tuple | None = None
        self._points: list[Point] = []
        self.latest = (0, 0, 0)  # the last touch's ptt_us, shape and shoulder

    def state(self) -> bytes:
        settings = self._settings
        points = len(settings.calibration.points) if settings.calibration else 0
        return struct.pack("<BBHBB", _VERSION, self._result, self.tag, settings.height_cm, points)

    def forget(self) -> None:
        self._set_tag(0)

    def take(self, written: bytes) -> bool:
        """True when the phone is owed an answer, which `state` gives."""
        try:
            self._collect(written)
            if self._begun and len(self._points) < self._begun[2]:
                return False
            self._result = self._apply()
        except ValueError:
            self._result = _INVALID
        except OSError:
            self._result = _NOT_SAVED
        self._begun = None
        return True

    def _collect(self, written: bytes) -> None:
        size = struct.calcsize(_BEGIN)
        if len(written) >= size and written[0] == BEGIN and written[size:] in (b"", b"\x01"):
            sensitivity = "high" if written[size:] else "normal"
            self._begun, self._points = struct.unpack_from(_BEGIN, written)[1:] + (sensitivity,), []
        elif len(written) == struct.calcsize(_POINT) and written[0] == POINT and self._begun:
            self._points.append(Point(*struct.unpack(_POINT, written)[1:]))
        else:
            raise ValueError
        if not self._begun[0] or self._begun[2] > MAX_POINTS:
            raise ValueError

    def _apply(self) -> int:
        assert self._begun
        tag, height_cm, _, sensitivity = self._begun
        if self._settings["wearer"]:
            self._set_tag(tag)
            return _MANAGED
        self._add_shoulders()
        before = self.tag
        if tag != before:
            self._set_tag(0)  # a power cut must not leave one person's tag on another's calibration
        try:
            self._settings.set_profile(height_cm, self._points, sensitivity)
        except ValueError:
            self._set_tag(before)
            raise
        self._set_tag(tag)
        return _ACCEPTED

    def _add_shoulders(self) -> None:
        """A write has no room for one, so a point gets that of the touch or point it repeats."""
        calibration = self._settings.calibration
        held = [(p.ptt_us, p.shape, p.shoulder) for p in calibration.points] if calibration else []
        for ptt_us, shape, shoulder in held + [self.latest]:
            for point in self._points:
                if point.shape == shape and abs(point.ptt_us - ptt_us) <= _ROUNDING_US:
                    point.shoulder = shoulder

    def _set_tag(self, tag: int) -> None:
        if tag != self.tag:
            self._store.save(tag)
            self.tag = tag
