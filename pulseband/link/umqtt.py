"""Finds `umqtt.simple` for the simulator and for boards that do not have it built in.

Its release is a source archive that no installer can install. pip can still download it from
whatever index the user has configured, check its SHA-256 and unpack it, so the module is taken
from there, once, into the user's cache.
"""

import hashlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from pulseband.errors import UserError

_RELEASE = "micropython-umqtt.simple==1.3.4"
_ARCHIVE_SHA256 = "b6a2520239e3992c63a7de9370ee9b3d9d27819a90359c521f1c0f7ccab8d12f"
_MODULE_SHA256 = "8555d2f654deb8eb0d724f79b0811a78cc94029d070f3d96bbd74288653d63a5"
_MODULE = Path("umqtt", "simple.py")
_OWN_COPY = "PULSEBAND_UMQTT"
_TIMEOUT_S = 180


def folder() -> Path:
    """A folder for MICROPYPATH that holds `umqtt/simple.py`."""
    if own := os.environ.get(_OWN_COPY):
        if not Path(own, _MODULE).is_file():
            raise UserError(f"{_OWN_COPY} names {own}, which holds no {_MODULE}")
        return Path(own).resolve()
    caches = _caches()
    for cache in caches:
        if _is_genuine(cache / _MODULE):
            return cache
    source = _download()
    for cache in caches:
        try:
            _write_atomically(source, cache / _MODULE)
        except OSError:
            continue
        return cache
    raise UserError(f"cannot write to {caches[0]}: set XDG_CACHE_HOME to a folder that you own")


def _caches() -> list[Path]:
    """The user's cache, then one in this Python environment for accounts with no home."""
    user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [Path(base, "pulseband", "umqtt-1.3.4").absolute() for base in (user, sys.prefix)]


def _is_genuine(path: Path) -> bool:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest() == _MODULE_SHA256
    except OSError:
        return False


def _write_atomically(source: bytes, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{os.getpid()}")  # several simulators may start at once
    partial.write_bytes(source)
    partial.replace(path)


def _download() -> bytes:
    with tempfile.TemporaryDirectory(prefix="pulseband-") as scratch:
        wanted = Path(scratch, "requirements.txt")
        wanted.write_text(f"{_RELEASE} --hash=sha256:{_ARCHIVE_SHA256}\n")
        options = ["--no-deps", "--no-clean", "--no-input", "--require-hashes", "--retries=2"]
        try:
            # pip ends by failing to build the archive; --no-clean leaves what it has unpacked.
            complaints = subprocess.run(
                [sys.executable, "-m", "pip", "download", *options, "-r", wanted, "-d", scratch],
                env=_index_of_uv() | dict(os.environ) | {"TMPDIR": scratch},
                capture_output=True,
                text=True,
                timeout=_TIMEOUT_S,
            ).stderr
        except subprocess.TimeoutExpired:
            complaints = ""
        for path in Path(scratch).rglob(str(_MODULE)):
            if _is_genuine(path):
                return path.read_bytes()
    cause = "pip cannot reach it on your package index"
    if "DO NOT MATCH THE HASHES" in complaints:
        cause = "your package index's copy has the wrong SHA-256"
    elif "No module named pip" in complaints:
        cause = "pip is not installed"
    raise UserError(
        f"cannot fetch {_RELEASE}: {cause}. It is needed once. Offline, set {_OWN_COPY} to a "
        f"folder that holds micropython-lib's {_MODULE}"
    )


def _index_of_uv() -> dict[str, str]:
    index = os.environ.get("UV_DEFAULT_INDEX") or os.environ.get("UV_INDEX_URL")
    return {"PIP_INDEX_URL": index} if index else {}
