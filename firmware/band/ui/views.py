"""Every screen that the wearer sees."""

from dsp import refusals
from screen import Screen

# What to do about a refusal, in words that fit two lines.
_REMEDIES = {
    refusals.NO_ECG: "Sensor fault: tell a nurse",
    refusals.NO_PULSE_CHANNEL: "Sensor fault: tell a nurse",
    refusals.ECG_FLAT: "Tighten the band",
    refusals.ECG_CLIPPED: "Moisten your finger",
    refusals.ECG_NOISY: "Hold still",
    refusals.ECG_MAINS: "Move away from cables",
    refusals.NO_FINGER: "Cover the light",
    refusals.LIGHT_SATURATED: "Shade the light",
    refusals.TREMOR: "Hold still",
    refusals.PULSE_UNRELATED: "Press lightly",
    refusals.OUTSIDE_CALIBRATION: "Ask for a cuff reading",
    refusals.OUTSIDE_MODEL: "Ask for a cuff reading",
    refusals.NEEDS_SECOND_READING: "Ask for a cuff reading",
    refusals.IRREGULAR_RHYTHM: "Uneven pulse: tell a nurse",
    refusals.NO_HEARTBEAT: "Call a nurse now",
    refusals.DANGEROUS_RHYTHM: "Sit or lie down",
    refusals.VERY_SLOW: "Very slow pulse: sit down",
    refusals.VERY_FAST: "Very fast pulse: sit down",
    refusals.WEARER_UNKNOWN: "No connection: try later",
    refusals.LEAD_OFF: "Touch the metal",
}


def remedy(refusal: int) -> str:
    return _REMEDIES.get(refusal, "Please try again")


def notice(screen: Screen, title: str, line: str) -> None:
    screen.title(title, 8)
    screen.text(line, 34)


def progress(screen: Screen, percent: int, advice: int) -> None:
    screen.text("Measuring", 0)
    screen.bar(percent, 14)
    words = remedy(advice) if advice else "Keep touching"
    if len(words) <= 16:
        screen.title(words, 38)
    else:
        screen.text(words, 38)


def pressure(
    screen: Screen,
    sys: int,
    dia: int,
    hr: int,
    old: bool,
    margin: int = 0,
    change: str | None = None,
    sure: bool = True,
) -> None:
    screen.text("mmHg, estimate", 0)
    screen.digits(f"{sys}/{dia}", 11, 31)
    screen.text(f"+/-{min(margin, 99)}, pulse {hr}" if margin else f"Pulse {hr}", 46)
    if change and not sure:
        screen.text("Touch once more", 56)
    elif change:
        screen.text("Higher? Use cuff" if change == "rise" else "Lower? Use cuff", 56)
    elif old:
        screen.text("Calibration old", 56)


def pulse(screen: Screen, hr: int, heading: str, footing: str) -> None:
    """A pulse rate between two lines: the home screen, and a touch without calibration."""
    screen.text(heading, 0)
    if hr:
        screen.digits(str(hr), 11, 31)
    else:
        screen.title("--", 19)
    screen.text("Pulse", 46)
    screen.text(footing, 56)


def refused(screen: Screen, refusal: int, hr: int, change: str | None = None) -> None:
    screen.title("No pressure", 0)
    if change:
        screen.text("Probably higher" if change == "rise" else "Probably lower", 20)
    screen.text(remedy(refusal), 33 if change else 24)
    if hr:
        screen.text(f"Pulse {hr}", 56)


def fall(screen: Screen, seconds_left: int) -> None:
    screen.title("FALLEN?", 0)
    screen.digits(str(seconds_left), 19, 23)
    screen.text("Press the button if you are OK", 46)
