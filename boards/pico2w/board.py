"""Raspberry Pi Pico 2 W (RP2350). Plain data: the host's tools read it too.

Each bus has fixed pins on this chip. GP23, 24, 25 and 29 belong to the radio. The two PWM outputs
are on different slices, because a slice has one frequency.
"""

NAME = "pico2w"
TITLE = "Pico 2 W"
MACHINE = "Pico 2 W"
ARCH = "armv7emsp"
TIMER = -1  # this port has only virtual timers

I2C = {0: (5, 4), 1: (7, 6)}  # SCL, SDA
SPI = {0: (18, 19, 16), 1: (10, 11, 12)}  # SCK, MOSI, MISO

_UWB = {"spi": 1, "cs": 13, "irq": 14, "reset": 15}
_DISPLAY = {"i2c": 1}
_BUTTON = {"pin": 8}
_CARD = {"spi": 1, "cs": 9}
_BENCH: dict = {"pulse": {"pin": 27}, "display": _DISPLAY, "button": _BUTTON, "card": _CARD}

WIRING: dict = {
    "max3000x": {
        "ecg": {"spi": 0, "cs": 17},
        "finger": {"i2c": 0},
        "skin": {"i2c": 0},
        "air": {"i2c": 0},
        "gauge": {"i2c": 0},
        "wrist": {"i2c": 1},
        "motion": {"i2c": 1},
        "display": _DISPLAY,
        "worn": {"pin": 2},
        "touch": {"pin": 3},
        "button": _BUTTON,
        "buzzer": {"pin": 20},
        "motor": {"pin": 22},
        "charger": {"pin": 21},
        "usb": {"pin": 28},
        "uwb": _UWB,
        "card": _CARD,
    },
    "bmd101": dict(_BENCH, ecg={"uart": 0, "rx": 1, "tx": 0}),
    "ad8232": dict(_BENCH, ecg={"pin": 26, "lo_plus": 2, "lo_minus": 3}),
    "beacon": {"uwb": _UWB},
    "cuff": {
        "pressure": {"i2c": 0},
        "pump": {"pin": 20},
        "valve": {"pin": 22},
        "buzzer": {"pin": 2},
        "display": _DISPLAY,
        "button": _BUTTON,
    },
}
