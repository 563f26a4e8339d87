"""Imports a list of residents from CSV: all of it, or nothing."""

import math
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError
from sqlalchemy import Connection

from pulseband import tables
from pulseband.centre.common.errors import explain
from pulseband.centre.residents import birth_dates, code_pages
from pulseband.centre.residents import service as residents
from pulseband.centre.residents.models import Details
from pulseband.errors import UserError

MAX_BYTES = 2_000_000
MAX_ROWS = 5000

_HEADINGS = {
    "name": "name|full name|resident|resident name|imię i nazwisko|nazwisko i imię|mieszkaniec",
    "first": "first name|given name|forename|imię|imie|imiona",
    "last": "last name|surname|family name|nazwisko",
    "room": "room|room number|room no|pokój|pokoj|nr pokoju|numer pokoju|sala",
    "born": "born|date of birth|birth date|birthday|dob|data urodzenia|data ur|urodzony",
    "height_cm": "height|wzrost",
    "reference": "reference|ref|id|resident id|nhs number|pesel",
    "notes": "notes|note|comments|comment|uwagi|notatki",
}
_TOTALS = ("total", "totals", "razem", "suma")  # a last row that is nobody
_CM_PER_UNIT = {"cm": 1, "m": 100, "mm": 0.1}
_TALLEST_M = 3

Columns = dict[str, tables.Column]


@dataclass(frozen=True)
class Outcome:
    added: int
    already_here: int
    ignored_columns: list[str]

    def __str__(self) -> str:
        ignored = ", ".join(self.ignored_columns)
        return f"{self.added} added, {self.already_here} already here." + (
            f" Columns not used: {ignored}." if ignored else ""
        )


@dataclass(frozen=True)
class ResidentList:
    name: str
    by_line: dict[int, Details]
    ignored_columns: list[str]


def read(data: bytes, name: str, encoding: str = "", date_order: str = "") -> ResidentList:
    if len(data) > MAX_BYTES:
        raise UserError(f"{name} is larger than {MAX_BYTES // 1_000_000} MB")
    if date_order not in ("", *birth_dates.ORDERS):
        raise UserError(f"the date order is {' or '.join(birth_dates.ORDERS)}")
    expected = "|".join(_HEADINGS.values()).split("|")
    table = tables.parse(code_pages.as_unicode(data, name, encoding), name, expect=expected)
    found = {key: table.find(*names.split("|")) for key, names in _HEADINGS.items()}
    columns = {key: column for key, column in found.items() if column}
    if "last" not in columns:
        columns["name"] = table.need(*_HEADINGS["name"].split("|"))
    rows = list(table.rows())
    if rows and rows[-1][table.columns[0]].rstrip(":").casefold() in _TOTALS:
        rows.pop()
    if not 0 < len(rows) <= MAX_ROWS:
        raise UserError(f"{name} has {len(rows)} residents: a list holds 1 to {MAX_ROWS}")
    if "born" in columns:
        date_order = date_order or birth_dates.order_shown(row[columns["born"]] for row in rows)
    by_line = {row.line: _details(name, row, columns, date_order) for row in rows}
    ignored = [c.label[:40] for c in table.columns if c.label and c not in columns.values()]
    return ResidentList(name, by_line, ignored[:20])


def store(db: Connection, listed: ResidentList) -> Outcome:
    """Leaves out those who are here already, so a list can be imported again as it grows."""
    here = {_identity(resident) for resident in residents.everyone(db)}
    lines: dict[tuple[object, ...], int] = {}
    for line, details in listed.by_line.items():
        try:
            if (earlier := lines.setdefault(_identity(details), line)) != line:
                raise UserError(f"{details.name} is also on line {earlier}")
            if _identity(details) not in here:
                residents.add(db, details)
        except UserError as error:
            raise UserError(f"{listed.name}, line {line}: {error}") from error
    added = len(lines.keys() - here)
    return Outcome(added, len(lines) - added, listed.ignored_columns)


def _identity(person: Any) -> tuple[object, ...]:
    """The room tells namesakes apart only when nothing better does, since people move."""
    room = "" if person.born or person.reference else person.room
    return person.name.casefold(), person.born, person.reference, room


def _details(name: str, row: tables.Row, columns: Columns, date_order: str) -> Details:
    values: dict[str, Any] = {key: row[column] for key, column in columns.items()}
    first, last = values.pop("first", ""), values.pop("last", "")
    given = first or values.get("name", "")  # "Name" beside "Surname" is the first name
    if not values.get("name") or (last and last not in values["name"].split()):
        values["name"] = f"{given} {last}".strip()
    values["height_cm"] = _height_cm(row, columns.get("height_cm"))
    try:
        if not values["name"]:
            raise ValueError("the name is missing")
        if "\ufffd" in values["name"] or "?" in values["name"]:
            raise ValueError(f"{values['name']!r} lost a letter on saving: save as CSV UTF-8")
        values["born"] = (
            birth_dates.parse(born, date_order) if (born := values.get("born")) else None
        )
        return Details(**values)
    except ValueError as error:
        cause = explain(error.errors()) if isinstance(error, ValidationError) else error
        raise UserError(f"{name}, line {row.line}: {cause}") from error


def _height_cm(row: tables.Row, column: tables.Column | None) -> int | None:
    if not column or not math.isfinite(height := row.number(column)):
        return None
    unit = column.unit or ("m" if height < _TALLEST_M else "cm")
    if unit not in _CM_PER_UNIT:
        raise UserError(f"the column {column.label!r} must be in cm or m")
    return round(height * _CM_PER_UNIT[unit])
