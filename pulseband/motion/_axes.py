"""Finds the channels x, y and z among a recording's others."""

import re
from collections.abc import Sequence
from itertools import groupby

from pulseband.errors import UserError
from pulseband.recordings._source import Source, listed, named
from pulseband.tables import Column

_SENSOR = r"a|g|gf|gforce|xl|acc|accel|acceleration|accelerometer|beschleunigung|acc.l.ration"
_EXTRA = (
    r"raw|wrist|watch|hand|total|sensor|imu|wr|widerange|ln|lownoise|axis|list|data|value|cal|\d"
)
_WITHOUT_GRAVITY = r"linear|lineare|lin|user|motionuser"
_NAME = re.compile(
    rf"(?P<before>(?:{_EXTRA}|{_WITHOUT_GRAVITY}|{_SENSOR}){{0,4}}?)(?P<axis>[xyz])"
    rf"(?P<after>(?:{_EXTRA}|{_SENSOR}){{0,3}})"
)
_OTHER_SENSOR = re.compile(r"(gyr|rot|mag|grav|orient|angular|w)[a-z]*[xyz]")


class NoMovement(UserError):
    """The file has none of the three channels."""


def is_axis(column: Column) -> bool:
    return any(map(_NAME.fullmatch, column.keys))


def lacks_gravity(column: Column) -> bool:
    """By its name, as in `Linear Acceleration x`."""
    return any(re.match(_WITHOUT_GRAVITY, key) for key in column.keys)


def candidates(source: Source, axes: str | None) -> list[list[Column]]:
    """Each set of x, y and z, the likeliest first. `axes` is the user's choice, such as `2,3,4`."""
    if axes is not None:
        columns = [named(name.strip(), source.columns) for name in axes.split(",")]
        if len(set(columns)) != 3 or len(columns) != 3:
            raise UserError("--axes takes three different channels, such as 2,3,4 or ax,ay,az")
        return [columns]
    sets: dict[tuple[str, str], dict[str, Column]] = {}
    for column in source.columns:
        if found := next(filter(None, map(_NAME.fullmatch, column.keys)), None):
            sets.setdefault((found["before"], found["after"]), {}).setdefault(found["axis"], column)
    if len(sets) > 1 and all(len(each) < 3 for each in sets.values()):
        sets = {("", ""): {k: v for each in reversed(sets.values()) for k, v in each.items()}}
    whole = {name: each for name, each in sets.items() if len(each) == 3}
    if whole:
        order = sorted(whole, key=lambda name: _doubts(name[0], whole[name]["x"]))
        return [[whole[name][axis] for axis in "xyz"] for name in order]
    if triples := _unnamed_triples(source.unnamed):
        return triples
    raise _missing(next(iter(sets.values()), {}), source.columns)


def _doubts(before: str, x: Column) -> tuple[bool, bool, bool]:
    """`gx` is a gyroscope's if `ax` stands beside it. Shimmer's low-noise sensor clips at 2 g."""
    return lacks_gravity(x), before == "g", bool(re.search("ln|lownoise", before))


def _unnamed_triples(columns: list[Column]) -> list[list[Column]]:
    """Three columns of one table or matrix. Of six or more, no set straddles two sensors."""
    triples = []
    for matrix, group in groupby(columns, lambda column: column.key.rstrip("0123456789")):
        members = list(group)
        if len(members) >= 3 and not _OTHER_SENSOR.fullmatch(matrix + "x"):
            firsts = dict.fromkeys([0, min(3, len(members) - 3)])
            triples += [members[first : first + 3] for first in firsts]
    return triples


def _missing(found: dict[str, Column], columns: Sequence[Column]) -> UserError:
    axis = next(axis for axis in "xyz" if axis not in found)
    message = f"no channel {axis!r} or '{axis}_g' among: {listed(columns)}. "
    if any(_OTHER_SENSOR.fullmatch(key) for column in columns for key in column.keys):
        message += "A gyroscope's, a compass's or a gravity sensor's axes show no impact. "
    message += "Give the accelerometer's names or numbers with --axes"
    return UserError(message) if found else NoMovement(message)
