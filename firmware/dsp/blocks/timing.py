"""Sample times and lost samples."""

import micropython

MISSING = -(1 << 24)  # stands in for a sample that was lost
TICK_MASK = (1 << 30) - 1  # times are microseconds that wrap as `ticks_us` does on a board


@micropython.viper
def later(t_us: int, delta_us: int) -> int:
    return (t_us + delta_us) & 0x3FFFFFFF


@micropython.viper
def elapsed(from_us: int, to_us: int) -> int:
    """Signed, and right for times within 8.9 minutes of each other."""
    return ((to_us - from_us + 0x20000000) & 0x3FFFFFFF) - 0x20000000


def samples_in(ms: int, rate_hz: int) -> int:
    return max(1, (ms * rate_hz + 500) // 1000)
