"""Emits training examples for the fall and convulsion models, from the signal `motion`.

Emits `["impact", peak_mg, features]` and `["shaking", number of the check, measures]`. With the
setting `timed`, an impact is followed by `["age", whole seconds before it, its age]`, and
`["stirring", second, whether]` comes with each change and once more at the end.
"""

from dsp.blocks.native import words
from dsp.motion import Motion, falls, shaking
from dsp.motion.track import LENGTH

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class _Observer(Motion):
    """Emits what the verdicts would rest on, in place of giving them."""

    def __init__(self, settings: dict, emit: "Callable[[list], None]") -> None:
        super().__init__(settings["rate_hz"], lambda kind, ago_ms: None)
        self._emit = emit
        self._timed = settings.get("timed", False)
        self._seconds = 0
        self._stirring = False

    def _on_impact(self, age: int) -> None:
        peak_mg = self._track.mean(LENGTH, falls.IMPACT_AGE - 1, 3)
        self._emit(["impact", peak_mg, list(self._features)[: falls.FEATURES]])
        if self._timed:
            self._emit(["age", self._seconds, age])

    def _on_second(self, stirring: bool, measured: bool) -> None:
        if self._timed and stirring != self._stirring:
            self._emit(["stirring", self._seconds, stirring])
        self._stirring = stirring
        self._seconds += 1
        if measured:
            self._emit(["shaking", self._seconds, list(self._features)[: shaking.MEASURES]])

    def finish(self) -> None:
        if self._timed:
            self._emit(["stirring", self._seconds, False])


def run(settings: dict, signals: dict, emit: "Callable[[list], None]") -> None:
    observer = _Observer(settings, emit)
    block = words(3 * 512)
    while size := signals["motion"].readinto(block):
        observer.feed(block, size // 12)
    observer.finish()
