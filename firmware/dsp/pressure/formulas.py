"""The published relations between transit time and pressure, in integers below 2**30."""

from micropython import const

_ONE = const(1 << 28)  # Q28
_LOG_ORIGIN_US = const(250_000)


def pwv_cm_s(ptt_us: int, height_cm: int) -> int:
    """Pulse wave velocity over half the body's height; 0 without a transit time."""
    return (height_cm * 500_000 + ptt_us // 2) // ptt_us if ptt_us > 0 else 0


def nonlinear_x100(ptt_us: int, height_cm: int) -> int:
    """700 v exp(-v) + 766000 v**9 in 0.01 mmHg, for a velocity v below 1 cm/ms."""
    v = _ratio(height_cm * 500, ptt_us)
    decay = _ONE
    for term in range(9, 0, -1):
        decay = _ONE - _product(v, decay) // term
    cube = _product(_product(v, v), v)
    ninth = _product(_product(cube, cube), cube)
    return _product(_product(v, decay), 70_000) + _product(ninth, 76_600_000)


def log_q12(ptt_us: int) -> int:
    """ln(transit time / 250 ms) times 4096, from the series of 2 artanh((a - b) / (a + b))."""
    power = _ratio(abs(ptt_us - _LOG_ORIGIN_US), ptt_us + _LOG_ORIGIN_US)
    square = _product(power, power)
    total = 0
    for term in range(1, 20, 2):
        total += power // term
        power = _product(power, square)
    total = (total + (1 << 14)) >> 15
    return total if ptt_us >= _LOG_ORIGIN_US else -total


def _ratio(top: int, bottom: int) -> int:
    """top / bottom in Q28, for top < bottom < 2**22."""
    result = 0
    for _ in range(4):
        top <<= 7
        result = (result << 7) + top // bottom
        top %= bottom
    return result


def _product(a: int, b: int) -> int:
    """a * b >> 28, for 0 <= a, b <= 2**28."""
    a_high, b_high = a >> 14, b >> 14
    return a_high * b_high + ((a_high * (b & 0x3FFF) + b_high * (a & 0x3FFF)) >> 14)
