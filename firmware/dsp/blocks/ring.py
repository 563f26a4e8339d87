"""A first-in, first-out buffer of samples between a driver and the DSP."""

from array import array

import micropython

from dsp.blocks.native import SIGN, ptr32, words


class Ring:
    """Holds `capacity` signed words. When it is full the oldest go, and `lost` counts them."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self._words = words(capacity)
        self.clear()

    def clear(self) -> None:
        self._oldest = 0
        self._count = 0
        self.lost = 0

    def __len__(self) -> int:
        return self._count

    def write(self, samples: array, count: int) -> None:
        capacity = self.capacity
        _copy(
            samples, 0, count, self._words, (self._oldest + self._count) % capacity, capacity, count
        )
        self._count += count
        excess = self._count - capacity
        if excess > 0:
            self._oldest = (self._oldest + excess) % capacity
            self._count = capacity
            self.lost = min(self.lost + excess, 1 << 29)  # stays a small integer on a board

    def read(self, out: array) -> int:
        """Moves the oldest samples into `out`, and returns how many."""
        count = min(self._count, len(out))
        _copy(self._words, self._oldest, self.capacity, out, 0, count, count)
        self._oldest = (self._oldest + count) % self.capacity
        self._count -= count
        return count


@micropython.viper
def _copy(source: ptr32, i: int, source_size: int, out: ptr32, j: int, out_size: int, count: int):
    sign = int(SIGN)
    for _ in range(count):
        out[j] = (source[i] ^ sign) - sign
        i += 1
        if i == source_size:
            i = 0
        j += 1
        if j == out_size:
            j = 0
