"""Falls, convulsions and activity in the signal `motion`: x, y and z in mg, at `rate_hz`.

Emits `[kind, samples fed, ago_ms]` for each event, and last `[0, active_s, rest_s]`.
`sensitive` sets the `high` sensitivity, and `fallen` says that a fall came just before the signal.
"""

from dsp.blocks.native import words
from dsp.motion import Motion

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


def run(settings: dict, signals: dict, emit: "Callable[[list], None]") -> None:
    fed = 0
    motion = Motion(settings["rate_hz"], lambda kind, ago_ms: emit([kind, fed, ago_ms]))
    motion.sensitive = settings.get("sensitive", False)
    if settings.get("fallen"):
        motion.watch_stillness()
    block = words(3 * settings.get("block", 64))
    while size := signals["motion"].readinto(block):
        fed += size // 12
        motion.feed(block, size // 12)
    motion.finish()
    emit([0] + list(motion.take_activity()))
