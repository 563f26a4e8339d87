"""What lies between a heart's pulse and the wrist's sensor: the skin, the strap and noise."""

from array import array

from boards.simulator.signals import Signal
from dsp.blocks.native import words

SWAY = 0.05  # a walk then moves the light about as much as the pulse does

_MOST = 32  # samples at once
_NOISE = 12  # counts either way, whatever the LED's current
_RESTING_MG = 1275  # what a resting wrist's three axes add up to
_SEED = 4  # its place in the state, after the three shares in 1/4096 and the usual level


class Wrist:
    def __init__(self, pulse: Signal, motion: Signal) -> None:
        self._pulse, self._motion = pulse, motion
        self._triples = words(3 * _MOST)
        self._state = array("i", [4096, 4096, round(4096 * SWAY), 0, 1])

    def set(self, now_us: int, light: float, pulse: float, sway: float) -> None:
        """The shares of the usual light and pulse, and the share of the light that 1 g moves."""
        level = sum(self._pulse.at(now_us + 40_000 * i) for i in range(100)) // 100
        shares = [round(4096 * share) for share in (light, pulse, sway)]
        self._state = array("i", shares + [level, self._state[_SEED]])

    def fill(self, out: array, count: int, first_us: int, period_q8: int, gain_q16: int) -> None:
        """The light at the usual current, for a chip that will multiply it by `gain_q16`."""
        self._pulse.fill(out, count, first_us, period_q8)
        self._motion.fill(self._triples, count, first_us, period_q8)
        _spoil(out, count, self._triples, self._state, (_NOISE << 16) // max(gain_q16, 256))


def _spoil(light: array, count: int, mg: array, state: array, noise: int) -> None:
    """The products are too wide for viper."""
    bright, pulse, sway, level, seed = state
    for i in range(count):
        x = level + ((light[i] - level) * pulse >> 12)
        pull = mg[3 * i] + mg[3 * i + 1] + mg[3 * i + 2] - _RESTING_MG
        x += x * pull * sway // 4096000
        seed = seed * 75 % 65537
        x = (x * bright >> 12) + ((seed - 32768) * noise >> 15)
        if x < 0:
            x = 0
        light[i] = x
    state[_SEED] = seed
