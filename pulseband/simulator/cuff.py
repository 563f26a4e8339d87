"""The models that make a simulated cuff unit."""

from pulseband.simulator.parts import Parts

CUFF_PARTS: Parts = {
    "cuff": ("cuff", {}),
    "pressure": ("chips.mpr", {}),
    "display": ("chips.ssd1306", {}),
    "button": ("chips.button", {}),
    "buzzer": ("chips.load", {"microamps": 15_000}),
    "ble": ("chips.ble", {}),
}
