"""What the cuff unit's display shows."""

from cuff.session import whole
from dsp.cuff import refusals
from dsp.cuff.oscillometer import Reading
from screen import Screen


def ready(screen: Screen, band: str | None) -> None:
    screen.title("READY", 0)
    screen.text(f"For band {band}" if band else "Not calibrating any band", 22)
    screen.text("Press to start", 54)


def squeezing(screen: Screen, pressure: int) -> None:
    screen.text("Keep still", 0)
    screen.digits(str(whole(pressure)), 14, 34)
    screen.text("Press to stop", 54)


def result(screen: Screen, reading: Reading, band: str | None) -> None:
    screen.digits(f"{whole(reading.sys)}/{whole(reading.dia)}", 0, 36)
    screen.text(f"Pulse {(reading.hr_x10 + 5) // 10}", 42)
    screen.text(f"To band {band}" if band else "Not sent", 54)


def emptying(screen: Screen) -> None:
    screen.title("WAIT", 0)
    screen.text("Letting the air out", 22)


def tight(screen: Screen) -> None:
    screen.title("TAKE THE", 0)
    screen.title("CUFF OFF", 20)
    screen.text("The air is not coming out", 44)


def refused(screen: Screen, refusal: int) -> None:
    screen.text(refusals.reason(refusal), 0)
