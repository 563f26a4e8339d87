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
        # The button still calls, with a position, and the centre still hears from the band.
        system.spawn("day", Day(band, None, None).run)
        _attach_features(band, set())
        if not band.wearer.alerts.is_open("safe_mode"):
            band.alert("safe_mode", value=system.crashes)
        band.ui.notice("SAFE MODE", "Hold the button for help", 10)
    else:
        _resume_faults(band)
        _start_sensors(band)
        _attach_features(band, set(band.config.get("features", ())) | {"cuffing"})
        if band.wearer.alerts.is_open("safe_mode"):
            system.on_stable.append(lambda: band.alert("safe_mode", "cleared"))


def _resume_faults(band: Band) -> None:
    """A part that had failed before the restart is cleared once it has worked for a while."""
    for part in band.wearer.alerts.details("sensor_failed"):
        if part != "button" and band.hardware.has(part):
            band.faults.failed[part] = 0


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


def _attach_features(band: Band, names: set[str]) -> None:
    if "uwb" in band.config:
        names.add("ranging")
    failed_before = band.wearer.alerts.details("sensor_failed")
    for name in sorted(names):
        try:
            __import__("band.features." + name, None, None, ("attach",)).attach(band)
        except Exception as error:
            band.system.report(name, error)
            if name in failed_before:
                failed_before.remove(name)
            else:
                band.alert("sensor_failed", detail=name)
    for name in () if band.system.safe_mode else failed_before:
        if not band.hardware.has(name):  # a feature that loads now, or a part that was taken out
            band.alert("sensor_failed", "cleared", detail=name)
