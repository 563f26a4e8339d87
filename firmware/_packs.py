"""Lets MicroPython import a whole package from one file, which `pulseband flash` makes.

The flash gives every file a block of 4 KB and every folder two, so loose modules take three times
their size. A slot therefore holds `dsp.mpy`, which is the package's `__init__`, and `dsp.pack`.

A pack's first line is its index: `pack/1`, then `name:offset` for each module, with spaces between.
The compiled modules follow, and the offsets count from the end of that line.
"""

import errno

import vfs
from micropython import const

_MOUNT = "/packs"
_FOLDER = const(0x4000)
_FILE = const(0x8000)


def path_of(init_file: str) -> str:
    """The `__path__` of the package whose `__init__` was installed as `init_file`."""
    return _MOUNT + "/" + init_file[: -len(".mpy")] + ".pack"


class _Packs:
    """Just enough of a file system for `import`. It keeps nothing in memory between calls."""

    def mount(self, readonly: bool, mkfs: bool) -> None:
        pass

    def umount(self) -> None:
        pass

    def ilistdir(self, path: str) -> object:
        return iter(())

    def stat(self, path: str) -> tuple:
        pack, name = _split(path)
        kind = _FOLDER
        if name:
            with open(pack, "rb") as file:
                index = file.readline()
            if b" " + name + b":" in index:
                kind = _FILE
            elif b" " + name + b"/" not in index:
                raise OSError(errno.ENOENT)
        return (kind,) + (0,) * 9

    def open(self, path: str, mode: str) -> object:
        """The pack itself, at the module's start. The loader knows where a module ends."""
        pack, name = _split(path)
        if self.stat(path)[0] != _FILE:
            raise OSError(errno.EISDIR)
        file = open(pack, "rb")
        index = file.readline()
        start = index.index(b" " + name + b":") + len(name) + 2
        file.seek(len(index) + int(index[start:].split(None, 1)[0]))
        return file


def _split(path: str) -> tuple[str, bytes]:
    pack, found, name = path[1:].rpartition(".pack/")
    return (pack + ".pack", name.encode()) if found else ("", b"")


try:
    vfs.umount(_MOUNT)  # the flasher loads a second firmware without a reset
except OSError:
    pass
vfs.mount(_Packs(), _MOUNT)
