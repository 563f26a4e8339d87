"""The rules that keep the band's parts apart: declared events, one writer, holds, and flash."""

import ast
from collections import defaultdict

from _holds import Holds
from band import events
from link import _flash
from link.journal import Journal
from link.store import Store
from pulseband.paths import FIRMWARE


def nodes():
    for path in (FIRMWARE / "band").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            yield path.relative_to(FIRMWARE).as_posix(), node


def test_the_events_keep_their_released_values():
    released = [
        "second",
        "vitals",
        "pulse_rate",
        "worn",
        "press",
        "new_wearer",
        "touch_start",
        "ecg",
        "pulse",
        "beat",
        "reading",
        "stream_start",
        "beat_pressure",
        "touch_end",
        "alert",
        "message",
    ]
    assert [getattr(events, value.upper()) for value in released] == released


def test_no_event_is_named_by_a_bare_string():
    bare = [
        (path, node.lineno)
        for path, node in nodes()
        if isinstance(node, ast.Call)
        and getattr(node.func, "attr", "") in ("on", "emit")
        and node.args
        and isinstance(node.args[0], ast.Constant)
    ]
    assert not bare


def test_each_value_of_the_band_is_written_by_one_module():
    writers = defaultdict(set)
    for path, node in nodes():
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            holder = ast.unparse(node.value).rpartition(".")[2].lstrip("_")
            if holder in ("band", "vitals"):
                writers[node.attr].add(path)
    assert writers["moving"] == {"band/monitors/movement.py"}
    assert not {name: paths for name, paths in writers.items() if len(paths) > 1}


def test_a_hold_lasts_until_every_name_has_let_go():
    holds = Holds()
    for name, on in [("link", True), ("link", True), ("usb", True), ("link", False), ("x", False)]:
        holds.set(name, on)
    assert list(holds.holders) == ["usb"]
    holds.set("usb", False)
    assert not holds.holders


def test_the_sensors_are_warned_before_each_file_is_written(tmp_path, monkeypatch):
    files_at_warning = []
    monkeypatch.setattr(_flash, "_prepare", None)  # so that it is put back afterwards
    _flash.on_write(lambda: files_at_warning.append(len(list(tmp_path.iterdir()))))
    Store(str(tmp_path / "settings")).save(1)  # which writes two copies
    Journal(str(tmp_path / "0-"), []).append(b"alert")
    assert files_at_warning == [0, 1, 2]
