"""The labelled strips of the `malignant` and `alarms` sets."""

from dataclasses import dataclass
from pathlib import Path

from pulseband import tables

_MALIGNANT = "MIT-BIH Malignant Ventricular Ectopy Database (Greenwald 1986), PhysioNet"
_ALARMS = "PhysioNet/CinC Challenge 2015 (Clifford et al. 2015)"


@dataclass(frozen=True)
class Strip:
    """`truth` is a rhythm, or a monitor's alarm after the word `true` or `false`."""

    record: Path
    person: str
    truth: str


def read(folder: Path) -> tuple[list[Strip], str]:
    """The labelled strips that are in the folder, and the set's credit."""
    table = tables.read(folder / "reference.csv", ("record",))
    record, alarm = table.need("record"), table.find("alarm")
    person = record if alarm else table.need("source")
    label = table.need("true" if alarm else "rhythm")
    strips = []
    for row in filter(lambda row: row[label], table.rows()):
        truth = f"{'true' if row.number(label) else 'false'} {row[alarm]}" if alarm else row[label]
        strips.append(Strip(folder / f"{row[record]}.hea", row[person], truth))
    credit = _ALARMS if alarm else _MALIGNANT
    return [strip for strip in strips if strip.record.is_file()], credit
