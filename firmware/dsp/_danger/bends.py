"""How far a signal bends: the size of 2 x[n] - x[n - arm] - x[n + arm].

That is a band-pass which ignores drift. It is largest for a wave whose period is twice the arm,
and zero for one that repeats after one arm. Samples are positive, and within 2**20 of each other.
"""

import micropython
from micropython import const

from dsp.blocks.native import ptr32

_MASK = const(1023)  # the ECG's history is a ring of this size


@micropython.viper
def mean(samples: ptr32, stop: int, count: int, arm: int, floor: int) -> int:
    """The mean excess over `floor`, in sixteenths, of the last `count` bends before `stop`."""
    stride = 1 if arm < 4 else 3
    total = 0
    n = stop - arm - count
    while n < stop - arm:
        bend = 2 * samples[n & _MASK] - samples[(n - arm) & _MASK] - samples[(n + arm) & _MASK]
        bend ^= bend >> 31
        if bend > floor:
            total += bend - floor
        n += stride
    total *= stride
    return (total // count << 4) + (total % count << 4) // count


@micropython.viper
def top(samples: ptr32, stop: int, count: int, arm: int) -> int:
    """The largest of the same bends."""
    largest = 0
    for n in range(stop - arm - count, stop - arm):
        bend = 2 * samples[n & _MASK] - samples[(n - arm) & _MASK] - samples[(n + arm) & _MASK]
        bend ^= bend >> 31
        if bend > largest:
            largest = bend
    return largest
