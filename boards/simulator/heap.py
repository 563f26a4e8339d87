"""Gives the firmware a heap of the size asked for, although the simulator lives in it too.

MicroPython indexes names in pools that double in size, and here the simulator's names would push
the firmware's into larger pools than it needs alone. So a pool that holds them all is opened
beforehand, and the firmware is charged what it would pay on a board.
"""

import gc
import struct

_WORD_BYTES = struct.calcsize("P")
_BALLAST_BYTES = (8192, 256, 0)
_POOLED_NAMES = 2540  # what the first seven pools hold. A test keeps the band within them.
_ENTRY_BYTES = _WORD_BYTES + 3  # a pointer, a hash and a length
_SHARED_TEXT_BYTES = 4096  # the names that the simulator happens to have spelt out already
_NAMES_BYTES = _POOLED_NAMES * _ENTRY_BYTES + _SHARED_TEXT_BYTES
_ROOMY_KB = 1024  # nobody counts the bytes of such a heap


class Heap:
    def __init__(self) -> None:
        self._ballast: tuple = ()
        self._share: list = []
        self._own_bytes = 0

    def reserve(self, devices: int, kb_each: int) -> None:
        """Sets the firmware's share aside in one piece, before the models are built."""
        if kb_each < _ROOMY_KB:
            self._open_name_pool()
        gc.collect()
        self._share = [None] * ((devices * kb_each * 1024 - _NAMES_BYTES) // _WORD_BYTES)

    def release(self) -> None:
        """Fills all the rest, every hole included, and frees the share."""
        for size in _BALLAST_BYTES:
            try:
                while True:
                    self._ballast = (self._ballast, bytes(size)) if size else (self._ballast,)
            except MemoryError:
                pass
        self._share.clear()
        gc.collect()
        self._own_bytes = gc.mem_alloc() - _NAMES_BYTES

    def used(self) -> int:
        """Bytes that the firmware of all devices holds."""
        gc.collect()
        return gc.mem_alloc() - self._own_bytes

    def free_ballast(self) -> None:
        self._ballast = ()

    def _open_name_pool(self) -> None:
        """Makes names up until the ninth pool opens, which has room for 5,120."""
        for i in range(0, 3 * _POOLED_NAMES, 50):
            before = gc.mem_alloc()
            for j in range(i, i + 50):
                hasattr(self, str(j))
            if gc.mem_alloc() - before > 2 * _POOLED_NAMES * _ENTRY_BYTES:
                return
