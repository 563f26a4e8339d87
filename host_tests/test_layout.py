import ast

import pytest

from pulseband.paths import FIRMWARE

OURS = {path.stem for path in FIRMWARE.iterdir()} | {"boards", "pulseband"}
VIPER_TYPES = "dsp.blocks.native"  # which any layer may use
OUTSIDE_WORLD = {"machine", "asyncio", "time", "os", "network", "socket", "bluetooth"}


def imported(folder):
    names = set()
    for path in (FIRMWARE / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.module != VIPER_TYPES:
                names.add(node.module.split(".")[0])
    return names


@pytest.mark.parametrize("layer", ["dsp", "drivers"])
def test_the_lower_layers_import_nothing_else_of_ours(layer):
    assert imported(layer) & OURS - {"_old_names"} == {layer}


def test_dsp_has_no_clock_and_no_io():
    assert not imported("dsp") & OUTSIDE_WORLD


def test_link_knows_nothing_of_medicine_or_roles():
    assert not imported("link") & {"dsp", "band", "beacon", "cuff"}


def test_firmware_cannot_see_the_simulator_or_the_host():
    assert not imported(".") & {"boards", "pulseband"}
