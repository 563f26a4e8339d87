"""The pin tables against the processors' data sheets, and against the wiring page."""

from pathlib import Path

import pytest

from boards.esp32s3 import board as esp32s3
from boards.pico2w import board as pico2w

WIRING_PAGE = next((Path(__file__).parents[2] / "docs").rglob("hardware.md"))
KITS = pytest.mark.parametrize("kit", esp32s3.WIRING)


def signals(board, kit):
    """Every signal of a kit, by its name on the wiring page, with its pin."""
    found = {}
    for part, wiring in board.WIRING[kit].items():
        for signal, value in wiring.items():
            if signal == "i2c":
                names = (f"I2C{value} SCL", f"I2C{value} SDA")
                found.update(zip(names, board.I2C[value], strict=True))
            elif signal == "spi":
                bus = "ecg" if part == "ecg" else "uwb"
                names = (f"{bus} {line}" for line in ("sck", "mosi", "miso"))
                found.update(zip(names, board.SPI[value], strict=True))
            elif signal != "uart":
                found[part if signal == "pin" else f"{part} {signal}"] = value
    return found


@KITS
@pytest.mark.parametrize("board", [esp32s3, pico2w])
def test_no_pin_is_used_twice_and_the_pulse_sensors_have_a_bus_each(board, kit):
    pins = list(signals(board, kit).values())
    assert len(pins) == len(set(pins))
    band = board.WIRING["max3000x"]
    assert band["finger"]["i2c"] != band["wrist"]["i2c"]
    assert band["uwb"]["spi"] == band["card"]["spi"] != band["ecg"]["spi"]


@KITS
def test_the_esp32s3_uses_only_free_pins(kit):
    exist = {*range(22), *range(26, 49)}
    strapping, usb, memory, console = {0, 3, 45, 46}, {19, 20}, set(range(26, 38)), {43, 44}
    pins = signals(esp32s3, kit)
    assert set(pins.values()) <= exist - strapping - usb - memory - console
    assert {pins.get("pulse", 1), pins.get("ecg", 1)} <= set(range(1, 11))  # ADC1


@KITS
def test_the_pico_uses_only_its_header_and_its_converters_pins(kit):
    pins = signals(pico2w, kit)
    assert set(pins.values()) <= {*range(23), 26, 27, 28}
    assert {pins.get("pulse", 26), pins.get("ecg", 26)} <= {26, 27, 28}
    slices = [pins[part] // 2 % 8 for part in ("buzzer", "motor", "pump", "valve") if part in pins]
    assert len(slices) == len(set(slices))


def test_the_picos_buses_are_on_the_pins_that_its_function_table_gives_them():
    for bus, (scl, sda) in pico2w.I2C.items():
        assert (scl % 4, sda % 4) == (2 * bus + 1, 2 * bus)
    for bus, pins in pico2w.SPI.items():
        assert [(pin // 8 % 2, pin % 4) for pin in pins] == [(bus, 2), (bus, 3), (bus, 0)]
    uart = pico2w.WIRING["bmd101"]["ecg"]
    assert (uart["uart"], uart["tx"], uart["rx"]) in [(0, 0, 1), (0, 12, 13), (1, 4, 5), (1, 8, 9)]


@KITS
def test_the_wiring_page_lists_every_pin(kit):
    page = WIRING_PAGE.read_text()
    pico = signals(pico2w, kit)
    for name, pin in signals(esp32s3, kit).items():
        assert f"| `{name}` | {pin} | {pico[name]} |" in page
