"""Makes the old imports that the firmware's `_moved` table lists work under CPython."""

import functools
import importlib
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

import _old_names


def install() -> None:
    _old_names.stand_ins = False
    sys.meta_path.insert(0, _Finder())


class _Finder(MetaPathFinder):
    def __init__(self) -> None:
        self._rows: dict[str, list[list[str]]] = {}
        for old, *row in _old_names.rows(""):
            self._rows.setdefault(old, []).append(row)
        self._packages = {old.rpartition(".")[0] for old in self._rows}

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        rows = self._rows.get(name)
        if rows is None:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin:  # a folder that holds only stale bytecode has no origin
            spec.loader = _Remainder(name, spec.origin)
            return spec
        if name not in self._packages and len(rows) == 1 and len(rows[0]) == 1:
            return ModuleSpec(name, _Alias(rows[0][0]))
        return ModuleSpec(name, _Scattered(), is_package=name in self._packages)


def _serve(module: ModuleType) -> None:
    vars(module)["__getattr__"] = functools.partial(_old_names.look_up, module.__name__)


class _Alias(Loader):
    """A module that moved whole. Both of its names give the same module."""

    def __init__(self, new: str) -> None:
        self._new = new

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(self._new)


class _Scattered(Loader):
    """A module that is gone, and whose names went to several others."""

    def exec_module(self, module: ModuleType) -> None:
        _serve(module)


class _Remainder(SourceFileLoader):
    """A module that is still there, but has lost some of its names."""

    def exec_module(self, module: ModuleType) -> None:
        _serve(module)
        super().exec_module(module)
