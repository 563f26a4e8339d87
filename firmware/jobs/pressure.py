"""Applies a calibration to transit times."""

from dsp.blocks.native import words
from dsp.pressure.calibration import Calibration, Point
from dsp.pressure.formulas import pwv_cm_s

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


def run(settings: dict, signals: dict, emit: "Callable") -> None:
    """For each (ptt_us, hr_x10, shape) in `measured`, emits [pwv_cm_s, refusal, sys, dia].

    If `more` holds (shoulder, error_us, time_s) for each, the rest of `assess` follows.
    """
    height_cm = settings["height_cm"]
    points = [Point(*point) for point in settings["points"]]
    calibration = Calibration(points, height_cm, settings["model"], settings.get("population", ()))
    row, more = words(3), words(3)
    while signals["measured"].readinto(row):
        if "more" in signals and signals["more"].readinto(more):
            found: tuple = calibration.assess(row[0], row[1], row[2], more[0], more[1], more[2])
        else:
            found = calibration.estimate(row[0], row[1], row[2])
        emit([pwv_cm_s(row[0], height_cm)] + list(found))
