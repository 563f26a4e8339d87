"""Reads a list of residents from a CSV file or a workbook."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from pulseband import tables
from pulseband.centre.common.errors import explain
from pulseband.centre.residents import _mangling, _workbooks, birth_dates, code_pages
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
_TOTAL = re.compile(  # a last row that is nobody. Suma is a first name too
    r"(grand )?(totals?|razem|suma|łącznie)( (number of )?residents| mieszkańców)?\s*([:=\d].*)?",
    re.I,
)
_CM_PER_UNIT = {"cm": 1, "m": 100, "mm": 0.1}
_TALLEST_M = 3

Columns = dict[str, tables.Column]


@dataclass(frozen=True)
class Outcome:
    added: int
    already_here: int
    ignored_columns: list[str]
    changed: int = 0  # of those already here

    def __str__(self) -> str:
        ignored = ", ".join(self.ignored_columns)
        changed = f", of whom {self.changed} changed" if self.changed else ""
        return f"{self.added} added, {self.already_here} already here{changed}." + (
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
    table = _table(data, name, encoding)
    found = {key: table.find(*names.split("|")) for key, names in _HEADINGS.items()}
    columns = {key: column for key, column in found.items() if column}
    if "last" not in columns:
        columns["name"] = table.need(*_HEADINGS["name"].split("|"))
    named = columns.get("name") or columns["last"]
    rows = [row for row in table.rows() if row[named] != named.label]  # each page has the header
    if rows and _is_total(rows[-1]):
        rows.pop()
    if not 0 < len(rows) <= MAX_ROWS:
        raise UserError(f"{name} has {len(rows)} residents: a list holds 1 to {MAX_ROWS}")
    if "born" in columns:
        date_order = date_order or birth_dates.order_shown(row[columns["born"]] for row in rows)
    by_line = {row.line: _details(name, row, columns, date_order) for row in rows}
    ignored = [c.label[:40] for c in table.columns if c.label and c not in columns.values()]
    return ResidentList(name, by_line, ignored[:20])


def _table(data: bytes, name: str, encoding: str) -> tables.Table:
    """Of a workbook, the one sheet that has a column of names."""
    expected = "|".join(_HEADINGS.values()).split("|")
    if not _workbooks.is_workbook(data):
        return tables.parse(code_pages.as_unicode(data, name, encoding), name, expect=expected)
    sheets, named = _workbooks.sheets(data, name), {}
    if len(sheets) == 1:
        return tables.parse(sheets.popitem()[1], name, expect=expected)
    for title, text in sheets.items():
        with suppress(UserError):
            table = tables.parse(text, name, expect=expected)
            if table.find(*_HEADINGS["name"].split("|"), *_HEADINGS["last"].split("|")):
                named[title] = table
    if len(named) > 1:
        titles = " and ".join(map(repr, list(named)[:2]))
        raise UserError(f"{name} has names on the sheets {titles}: hide all but the one to import")
    if not named:
        raise UserError(f"{name} has no sheet with a column 'name'")
    return named.popitem()[1]


def _details(name: str, row: tables.Row, columns: Columns, date_order: str) -> Details:
    values: dict[str, Any] = {key: row[column] for key, column in columns.items()}
    first, last = values.pop("first", ""), values.pop("last", "")
    given = first or values.get("name", "")  # "Name" beside "Surname" is the first name
    if not values.get("name") or not _holds(values["name"], last):
        values["name"] = f"{given} {last}".strip()
    values["height_cm"] = _height_cm(row, columns.get("height_cm"))
    try:
        if not values["name"]:
            raise ValueError("the name is missing")
        _mangling.check_name(values["name"])
        for key in ("reference", "room"):
            if key in columns:
                values[key] = _mangling.label(values[key], columns[key].label)
        values["born"] = (
            birth_dates.parse(born, date_order) if (born := values.get("born")) else None
        )
        return Details(**values)
    except ValueError as error:
        cause = explain(error.errors()) if isinstance(error, ValidationError) else error
        raise UserError(f"{name}, line {row.line}: {cause}") from error


def _is_total(row: tables.Row) -> bool:
    first, *others = [cell for cell in row.cells if cell] or [""]
    return bool(_TOTAL.fullmatch(first)) and (
        first.casefold() != "suma" or "".join(others).isdecimal()
    )


def _holds(name: str, surname: str) -> bool:
    return set(surname.casefold().split()) <= set(name.casefold().split())


def _height_cm(row: tables.Row, column: tables.Column | None) -> int | None:
    if not column or not math.isfinite(height := row.number(column)):
        return None
    unit = column.unit or ("m" if height < _TALLEST_M else "cm")
    if unit not in _CM_PER_UNIT:
        raise UserError(f"the column {column.label!r} must be in cm or m")
    return round(height * _CM_PER_UNIT[unit])
