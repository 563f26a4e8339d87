"""Puts the band together from the parts that it has."""

from band.controls import Controls
from band.core import Band
from band.day import Day

TYPE_CHECKING = False
if TYPE_CHECKING:
    from supervisor import System


def start(system: "System") -> None:
    band = Band(system)
    system.spawn("controls", Controls(band).run)
    if system.safe_mode:
        # The button still calls for help, and the centre still hears from the band.
        system.spawn("day", Day(band, None, None).run)
        band.alert("safe_mode", value=system.crashes)
        band.ui.notice("SAFE MODE", "Hold the button for help", 10)
    else:
        _start_sensors(band)
        _attach_features(band)


def _start_sensors(band: Band) -> None:
    """These are imported here so that safe mode starts even if one of them cannot."""
    from band.monitors.climate import Climate
    from band.touch.sequence import TouchSequence

    band.touch = TouchSequence(band)
    movement = None
    if band.hardware.has("motion"):
        from band.monitors.movement import Movement

        movement = Movement(band)
    if band.hardware.has("wrist"):
        from band.monitors.wrist import Wrist

        Wrist(band)
    band.system.spawn("day", Day(band, Climate(band), movement).run)


def _attach_features(band: Band) -> None:
    names = set(band.config.get("features", ())) | {"cuffing"}
    if "uwb" in band.config:
        names.add("ranging")
    for name in sorted(names):
        try:
            __import__("band.features." + name, None, None, ("attach",)).attach(band)
        except Exception as error:
            band.system.report(name, error)
            band.alert("sensor_failed", detail=name)
