"""Where recordings go: numbered files, in folders of a thousand so that FAT stays quick."""

import gc
import os

import vfs
from micropython import const

from drivers.sdcard import SDCard
from link._flash import before_write

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from hardware import Hardware

NO_SPACE = const(28)  # ENOSPC, which MicroPython's `errno` does not name

_ROOT = "records"
_EXISTS = const(17)
_SPI_HZ = const(400_000)
_FLASH_RESERVE = const(512 * 1024)  # left for the outbox and for updates


class Storage:
    """The SD card if one is fitted, or else the flash. No recording is overwritten or deleted."""

    def __init__(self, hardware: "Hardware") -> None:
        self._hardware = hardware
        self.on_card = hardware.has("card")

    def create(self, most_bytes: int) -> "Any":
        """The next file. The card is looked at afresh, since it may have been changed."""
        system: Any = self._mount() if self.on_card else os
        if not self.on_card:
            block_bytes, _, _, _, free_blocks = os.statvfs(".")[:5]
            if block_bytes * free_blocks < most_bytes + _FLASH_RESERVE:
                raise OSError(NO_SPACE)
        thousands = _highest(system, _ROOT)
        number = max(_highest(system, f"{_ROOT}/{thousands:03}"), 1000 * thousands) + 1
        folder = f"{_ROOT}/{number // 1000:03}"
        _make(system, folder)
        return (system.open if self.on_card else open)(f"{folder}/{number:06}.csv", "wb")

    def _mount(self) -> vfs.VfsFat:
        """A FAT file does not keep its file system alive, so this object does.

        The last one is kept until the collector has closed any file that a failure left open.
        """
        gc.collect()
        spi, select = self._hardware.spi("card", _SPI_HZ), self._hardware.output("card", "cs", 1)
        self._card = vfs.VfsFat(SDCard(spi, select))  # type: ignore[abstract, arg-type]
        return self._card


def append(file: "Any", lines: "bytes | memoryview", drain: "Callable" = before_write) -> None:
    """If there is no room for them all, the file is left ending in empty lines, not a cut one."""
    start = file.tell()
    try:
        # The first byte after a flush makes littlefs erase a block, and the rest may need another.
        # The chips' FIFOs outlast one erase, but not two.
        for piece in (lines[:1], lines[1:]):
            drain()
            file.write(piece)
    except OSError as error:
        if error.errno == NO_SPACE:
            cut = file.tell() - start
            file.seek(start)
            file.write(b"\n" * cut)
        raise


def flush(file: "Any") -> None:
    before_write()
    file.flush()


def _highest(system: "Any", folder: str) -> int:
    _make(system, folder)
    highest = 0
    for entry in system.ilistdir(folder):
        stem = entry[0].split(".")[0]
        if stem.isdigit() and len(stem) <= 6:
            highest = max(highest, int(stem))
    return highest


def _make(system: "Any", folder: str) -> None:
    try:
        system.mkdir(folder)
    except OSError as error:
        if error.errno != _EXISTS:
            raise
