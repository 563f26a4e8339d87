"""Accelerometer recordings in text tables, WFDB records and EDF files."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dsp.motion.track import HIGHEST_HZ, LOWEST_HZ
from pulseband.errors import UserError
from pulseband.motion import _axes

UNITS_MG = {"g": 1000.0, "mg": 1.0, "m/s2": 1000 / 9.80665}
_USUAL_MG = (500, 3000)  # the vector's median length: gravity, or more for someone running
_LIMIT_MG = 100_000


@dataclass(frozen=True)
class Acceleration:
    """Rows of x, y and z in mg, on an even grid from t = 0, with NaN in gaps."""

    name: str
    rate_hz: float
    mg: np.ndarray

    @property
    def duration_s(self) -> float:
        return len(self.mg) / self.rate_hz


def load(path: Path, rate_hz: float | None = None, unit: str | None = None) -> Acceleration:
    """`unit` overrides the headings. With neither, gravity tells it."""
    if unit is not None and unit not in UNITS_MG:
        raise UserError(f"there is no unit {unit!r}: use {', '.join(UNITS_MG)}")
    rate_hz, values, units = _axes.read(path, rate_hz)
    if not LOWEST_HZ <= round(rate_hz) <= HIGHEST_HZ:
        raise UserError(
            f"{path}: the rate is {rate_hz:.4g} Hz; motion needs {LOWEST_HZ} to {HIGHEST_HZ}"
        )
    values *= _factors(values, [unit or each for each in units], unit is not None, path)
    name = path.stem if path.exists() else path.name
    return Acceleration(name, rate_hz, values.clip(-_LIMIT_MG, _LIMIT_MG, out=values))


def _factors(values: np.ndarray, units: list[str], sure: bool, path: Path) -> np.ndarray:
    """To mg. A heading that gravity contradicts is not believed, lest falls be missed."""
    some = values[:: 1 + len(values) // 100_000]
    some = some[~np.isnan(some).any(axis=1)]
    if not len(some):
        raise UserError(f"{path}: no row has all of x, y and z")

    def usual_mg(factors: np.ndarray | float) -> float:
        return float(np.median(np.hypot.reduce(some * factors, axis=1)))

    if all(unit in UNITS_MG for unit in units):
        factors = np.array([UNITS_MG[unit] for unit in units])
        if sure or _USUAL_MG[0] <= usual_mg(factors) <= _USUAL_MG[1]:
            return factors
        raise UserError(
            f"{path}: the unit cannot be told: the headings say {units[0]}, but then gravity would "
            f"be {usual_mg(factors) / 1000:.3g} g. The values must include gravity; give --unit"
        )
    if "counts" in units:
        raise UserError(f"{path}: the unit cannot be told from raw counts: convert them to g or mg")
    for factor in UNITS_MG.values():
        if _USUAL_MG[0] <= usual_mg(factor) <= _USUAL_MG[1]:
            return np.full(3, factor)
    raise UserError(
        f"{path}: the unit cannot be told, as a usual length of {usual_mg(1):.4g} is not gravity "
        "in g, mg or m/s2. Name it in the headings (x_g, x_mg, x_m/s2), or give --unit"
    )
