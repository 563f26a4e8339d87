"""Every screen, drawn through the driver onto the simulated panel.

`python -m host_tests.band.test_screens docs/images/band-screens.png` draws the manual's picture.
"""

import sys

import numpy as np
import pytest
from PIL import Image

from host_tests.band.rig import at, live
from pulseband.simulator.picture import pixels
from pulseband.simulator.world import script_events

DRAW = """
import asyncio, board
from band.ui import views
from boards.simulator.device import current
from drivers.ssd1306 import SSD1306
from hardware import Hardware
from screen import Screen
display = SSD1306(Hardware(board, {}).i2c("display"))
screen, text = Screen(display), display.text
def whole_text(line, x, y):
    assert 0 <= x and x + 8 * len(line) <= 128 and y <= 56, line
    text(line, x, y)
display.text = whole_text
async def main():
    for view, *arguments in VIEWS:
        screen.clear()
        getattr(views, view)(screen, *arguments)
        await screen.show()
        current().emit("drawn")
        current().act("screen")
asyncio.run(main())
"""

MANUAL = [
    ("pulse", 72, "Battery 85%", ""),
    ("progress", 25, 0),
    ("progress", 60, 10),
    ("pressure", 128, 76, 72, False, 14),
    ("pressure", 190, 104, 135, True, 31),
    ("pressure", 101, 62, 88, False, 24, "fall"),
    ("refused", 13, 104, "fall"),
    ("pressure", 162, 91, 80, True, 29, "rise"),
    ("pulse", 68, "No pressure", "Not calibrated"),
    ("refused", 17, 95),
    ("fall", 14),
    ("notice", "CALLED", "The nurses have your call"),
]


def drawn(views):
    events = script_events(DRAW.replace("VIEWS", repr(views)))
    return [pixels(events[i + 1]) for i, event in enumerate(events) if event["event"] == "drawn"]


def sheet(screens, across=3):
    tiles = [np.pad(np.pad(255 * s, 3), 3, constant_values=255) for s in screens]
    tiles += [np.full_like(tiles[0], 255)] * (-len(tiles) % across)
    image = np.block([tiles[i : i + across] for i in range(0, len(tiles), across)])
    return Image.fromarray(image.repeat(2, 0).repeat(2, 1).astype(np.uint8)).convert("1")


def test_every_screen_and_every_remedy_fits_the_display():
    views = [*MANUAL, *[("refused", code, 220) for code in range(2, 21)]]
    views += [("progress", 100, code) for code in range(2, 21)]
    screens = drawn(views)
    assert len(screens) == len(views) and all(screen.any() for screen in screens)


def test_the_digits_of_a_pressure_are_large_and_all_differ():
    screens = drawn([("pressure", 100 + digit, 100, 60, False) for digit in range(10)])
    assert len({screen.tobytes() for screen in screens}) == 10
    assert all(screen[11:42].any(axis=1).all() for screen in screens)  # 31 pixels high


def shown(run, seconds):
    return pixels([event for event in run.of("screen") if event["t"] <= seconds][-1])


def test_the_display_follows_a_touch_and_then_goes_dark():
    looks = [at(seconds, "screen") for seconds in (4, 19.9, 36, 55)]
    run = live(56, at(1, "heart", hrv=0), at(5, "touch"), *looks)
    halfway, result = drawn([("progress", 48, 0), ("pulse", 72, "No pressure", "Not calibrated")])
    assert not shown(run, 4).any() and not shown(run, 55).any()
    assert (shown(run, 19.9) == halfway).all() and (shown(run, 36) == result).all()


@pytest.mark.parametrize("trouble", [at(1, "heart", snr_db=-15), at(1, "move", kind="walk")])
def test_the_display_says_hold_still_to_a_noisy_ecg_or_a_moving_arm(trouble):
    run = live(21, trouble, at(5, "touch"), at(19.9, "screen"))
    assert (shown(run, 19.9) == drawn([("progress", 48, 10)])[0]).all()


def test_a_call_shows_as_made_only_once_the_centre_has_it():
    steps = [at(3, "centre", reachable=False), at(5, "press", seconds=3), at(100, "centre")]
    run = live(125, *steps, *[at(seconds, "screen") for seconds in range(30, 125)])
    calling, failing, called = drawn(
        [
            ("notice", "CALLING", "Trying to reach the nurses"),
            ("notice", "NO SIGNAL", "Still trying: shout for help"),
            MANUAL[-1],
        ]
    )
    assert (shown(run, 30) == calling).all() and (shown(run, 90) == failing).all()
    assert (shown(run, run.alerts("help")[0]["t"] + 2) == called).all()


if __name__ == "__main__":
    sheet(drawn(MANUAL)).save(sys.argv[1])
