"""Why a cuff gave no pressure. The numbers are stored and sent, so they never change."""

NONE = 0
NEVER_DEFLATES = 1
TOO_FAST = 2
BELOW_SYSTOLIC = 3
ABOVE_DIASTOLIC = 4
NO_PULSES = 5
FEW_PULSES = 6
SPOILT = 7
IMPLAUSIBLE = 8
FLAT_ENVELOPE = 9
# The cuff unit's reasons to vent early.
OVERPRESSURE = 10
TIMEOUT = 11
STOPPED = 12
SENSOR_STUCK = 13
SENSOR_SILENT = 14
LEAK = 15
FAULT = 16
NOT_EMPTY = 17

NOT_VENTING = 18
NOISY = 19

_REASONS = (
    "",
    "the cuff never deflates: let it down at about 3 mmHg/s",
    "too fast: the pressure changes faster than 10 mmHg/s through the envelope",
    "starts below systolic pressure, or never rises above it: inflate the cuff further",
    "ends above diastolic pressure, or never falls below it: record down to a lower pressure",
    "no pulses, or none in a steady rhythm: check the cuff's fit and feel the pulse",
    "too few pulses: change the pressure more slowly",
    "movement or irregular beats spoilt the envelope: rest the arm and try again",
    "implausible pressures: check the cuff and try again",
    "the envelope is too flat to read: refit the cuff and try again",
    "pressure limit reached: check the hose for kinks, or measure by ear",
    "took too long: let the arm rest and try again",
    "stopped by the button",
    "pressure sensor stuck: have the unit serviced",
    "pressure sensor silent: have the unit serviced",
    "air leak: check the hose and wrap the cuff snugly",
    "fault in the unit: have it serviced",
    "cuff not empty: press the air out and try again",
    "the air did not come out: take the cuff off, and have the unit serviced",
    "too much noise or mains hum beside the pulses: rest the arm, or filter before sampling",
)


class Refused(Exception):
    """Ends an analysis. Its one argument is a code of this module."""


def reason(code: int) -> str:
    """What is wrong, then what to do about it."""
    return _REASONS[code] if 0 <= code < len(_REASONS) else "refused: try again"
