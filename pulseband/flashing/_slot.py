"""The files of a slot: each package as one pack, in the format that `firmware/_packs.py` reads."""

import tempfile
from pathlib import Path

from pulseband.flashing import build

_READER = "_packs.py"
_FIND_PACK = '__path__ = __import__("_packs").path_of(__file__)\n'


def slot_files(sources: dict[str, Path], arch: str, firmware: Path) -> dict[str, bytes]:
    """`sources` and the result are both keyed by their paths in a slot."""
    packages = [path.split("/")[0] for path in sources if path.partition("/")[2] == "__init__.py"]
    sources = sources | {_READER: firmware / _READER}
    with tempfile.TemporaryDirectory(prefix="pulseband-") as scratch:
        for package in packages:
            init = Path(scratch, f"{package}.py")
            text = sources.pop(f"{package}/__init__.py").read_text("utf-8")
            init.write_text(_FIND_PACK + text, "utf-8")
            sources[init.name] = init
        files = build.compiled(sources, arch)
    for package in packages:
        paths = [path for path in files if path.startswith(f"{package}/")]
        files[f"{package}.pack"] = _pack({p.partition("/")[2]: files.pop(p) for p in paths})
    return files


def _pack(modules: dict[str, bytes]) -> bytes:
    index, offset = ["pack/1"], 0
    for name, code in modules.items():
        index.append(f"{name}:{offset}")
        offset += len(code)
    return " ".join(index).encode() + b"\n" + b"".join(modules.values())
