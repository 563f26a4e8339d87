"""Column names, and the units written in them."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pulseband.errors import UserError

_SPELLINGS = {
    "s": "sec secs second seconds",
    "ms": "msec msecs millis millisecond milliseconds",
    "us": "usec usecs micros microsecond microseconds",
    "ns": "nanos nanoseconds",
    "min": "minutes",
    "hours": "",
    "days": "",
    "ticks": "tick",
    "g": "",
    "mg": "millig",
    "m/s2": "ms2 ms-2 mps2 m_s2 m/s/s m/sec2 mss m/(s2",
    "rad/s": "rad/sec rads rad_s",
    "deg/s": "deg/sec dps °/s",
    "bpm": "1/min /min beats/min",
    "v": "volt volts",
    "mv": "millivolt millivolts mvolt mvolts milliv мв 毫伏",
    "uv": "microvolt microvolts uvolt uvolts microv мкв 微伏 âuv æv",  # µ in the wrong code page
    "nv": "",
    "mmhg": "mm_hg torr",
    "kpa": "",
    "hpa": "mbar",
    "pa": "",
    "psi": "",
    "m": "metre metres meter meters",
    "cm": "",
    "mm": "",
    "ft": "feet",
    "in": "inch inches",
    "dbm": "",
    "kg": "",
    "counts": "count adc adu lsb raw",
    "au": "a.u. nu no_units nounits",
    "clock": "hh:mm:ss hh:mm:ss.mmm hh:mm:ss.sss",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in [unit, *words.split()]}
_BRACKETED = re.compile(r"(.+?)\s*[\[({](.*)[\])}]")
_ANY_UNIT = "|".join(map(re.escape, _UNITS))
_SUFFIXED = re.compile(rf"(.+?)(?:[ _]in)?[\s_/,.-]+({_ANY_UNIT})")
_LONGEST_LABEL = 200


@dataclass(frozen=True)
class Column:
    """`Cuff [mm Hg]` and `cuff_mmhg` both have the key `cuff` and the unit `mmhg`."""

    index: int
    label: str
    key: str
    unit: str
    alias: str = ""  # what an export's header says that a column such as `CH1` holds

    @property
    def keys(self) -> tuple[str, ...]:
        """Its names without their units, in lower-case letters and digits."""
        return (self.key, named(0, self.alias).key) if self.alias else (self.key,)

    def is_called(self, *names: str) -> bool:
        known = {*self.keys, _key(self.label), _key(self.alias or self.label)}
        return any(_key(name) in known for name in names)


def named(index: int, label: str, unit: str = "") -> Column:
    """The column with this heading. `unit` counts if the heading names none."""
    label = label.strip("'")[:_LONGEST_LABEL]
    plain = _plain(label)
    found = _BRACKETED.fullmatch(plain) or _SUFFIXED.fullmatch(plain)
    name, unit = found.groups() if found else (plain, unit)
    return Column(index, label, _key(name), unit_of(unit))


def unit_of(text: str) -> str:
    """The usual spelling of a unit."""
    word = _plain(text).strip("'[](){} -").replace(" ", "")
    return _UNITS.get(word, word)


def is_unit(text: str) -> bool:
    return unit_of(text) in _SPELLINGS


def scaled(
    column: Column, values: np.ndarray, factors: Mapping[str, float], default: str
) -> np.ndarray:
    """`values` times the factor for the column's unit, or for `default` if it names none."""
    unit = column.unit or default
    if unit not in factors:
        raise UserError(f"column {column.label!r} is in {unit!r}: use {' or '.join(factors)}")
    return values * factors[unit]


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).casefold()
    return text.replace("μ", "u").replace("^", "").replace("\u2212", "-").strip()


@lru_cache(maxsize=1024)
def _key(name: str) -> str:
    return "".join(filter(str.isalnum, _plain(name)))
