"""Why a window gave no pressure. The numbers are stored and sent, so they never change."""

NONE = 0
UNCALIBRATED = 1
NO_ECG = 2
NO_PULSE_CHANNEL = 3
ECG_FLAT = 4
ECG_CLIPPED = 5
ECG_NOISY = 6
ECG_MAINS = 7
NO_FINGER = 8
LIGHT_SATURATED = 9
TREMOR = 10
PULSE_UNRELATED = 11
FEW_BEATS = 12
OUTSIDE_CALIBRATION = 13
OUTSIDE_MODEL = 14
SAMPLES_LOST = 15
NO_HEARTBEAT = 16
IRREGULAR_RHYTHM = 17
LEAD_OFF = 18
NEEDS_SECOND_READING = 19
DANGEROUS_RHYTHM = 20
VERY_SLOW = 21
VERY_FAST = 22
WEARER_UNKNOWN = 23

# The transit time is sound despite these, so a cuff reading can be paired with it.
SOUND_TIMING = (NONE, UNCALIBRATED, OUTSIDE_CALIBRATION, OUTSIDE_MODEL, NEEDS_SECOND_READING)


def reason(code: int) -> str:
    """What is wrong, then what to do about it."""
    from dsp.refusals.wording import REASONS

    return REASONS[code] if 0 <= code < len(REASONS) else "refused: use a cuff"
