"""Works out what a list of residents would change, and stores all of it or nothing."""

import hashlib
from typing import Any, Literal

from pydantic import BaseModel, Field
from sqlalchemy import Connection, Row

from pulseband.centre.common.errors import Conflict
from pulseband.centre.record import _details
from pulseband.centre.residents import _matching
from pulseband.centre.residents import service as residents
from pulseband.centre.residents.lists import Outcome, ResidentList
from pulseband.centre.residents.models import Details
from pulseband.centre.storage import audit
from pulseband.errors import UserError

_TITLES = {
    "name": "name",
    "room": "room",
    "born": "born",
    "height_cm": "height",
    "reference": "reference",
    "notes": "notes",
}
_LONGEST_NOTES = 4000


class ListedResident(BaseModel):
    line: int
    action: Literal["add", "change", "keep"]
    name: str
    resident_id: int | None = None
    old: dict[str, Any] = Field(default={}, description="The values that `new` replaces")
    new: dict[str, Any] = {}
    remark: str = ""

    @property
    def changes(self) -> list[str]:
        return [
            f"{_TITLES[key]} {self.old[key]} → {new}"
            if self.old.get(key)
            else f"{_TITLES[key]} {new}"
            for key, new in self.new.items()
            if key != "name" or self.old
        ]

    def __str__(self) -> str:
        details = f" ({', '.join(self.changes)})" if self.changes else ""
        return f"line {self.line}: {self.action} {self.name}{details}. {self.remark}".strip()


class Preview(BaseModel):
    rows: list[ListedResident]
    not_listed: list[str] = Field(description="Residents who are not in the list. They stay")
    ignored_columns: list[str]
    digest: str = Field(description="Give it as `previewed` to import this and nothing else")

    def who(self, action: str) -> list[ListedResident]:
        return [row for row in self.rows if row.action == action]

    @property
    def outcome(self) -> Outcome:
        added = len(self.who("add"))
        return Outcome(added, len(self.rows) - added, self.ignored_columns, len(self.who("change")))


def preview(db: Connection, listed: ResidentList) -> Preview:
    here = residents.everyone(db)
    try:
        found = _matching.match(listed.by_line, here)
    except _matching.Doubt as doubt:
        raise UserError(f"{listed.name}, {doubt}") from None
    matched = {resident.id for resident in found.values()}
    absent = [resident for resident in here if resident.id not in matched]
    newcomers = {line: details for line, details in listed.by_line.items() if line not in found}
    alike = _matching.lookalikes(newcomers, absent)
    rows = [
        _known(line, details, found[line])
        if line in found
        else _new(line, details, alike.get(line))
        for line, details in listed.by_line.items()
    ]
    return Preview(
        rows=rows,
        not_listed=[resident.name for resident in absent if not resident.archived],
        ignored_columns=listed.ignored_columns,
        digest=hashlib.sha256("".join(row.model_dump_json() for row in rows).encode()).hexdigest(),
    )


def store(db: Connection, listed: ResidentList, by: str = "import", previewed: str = "") -> Outcome:
    """Adds the newcomers, and brings the details of the others up to date."""
    planned = preview(db, listed)
    if previewed not in ("", planned.digest):
        raise Conflict("the residents have changed since the preview: choose the file again")
    for row in planned.rows:
        try:
            if row.resident_id is None:
                added = residents.add(db, listed.by_line[row.line])
                audit.record(db, by, "added", f"resident {added}")
            elif row.new:
                _details.change(db, row.resident_id, by, **row.new)
        except UserError as error:
            raise UserError(f"{listed.name}, line {row.line}: {error}") from error
    return planned.outcome


def _new(line: int, details: Details, alike: Row[Any] | None) -> ListedResident:
    remark = f"Check that this is not {alike.name}, who is here already." if alike else ""
    given = details.model_dump(exclude_defaults=True)
    return ListedResident(line=line, action="add", name=details.name, new=given, remark=remark)


def _known(line: int, details: Details, resident: Row[Any]) -> ListedResident:
    """An empty cell erases nothing, and the list's notes are added to those that nurses wrote."""
    row = ListedResident(line=line, action="keep", name=resident.name, resident_id=resident.id)
    if resident.archived:
        row.remark = "Has left the home. Readmit them on their own page."
        return row
    given = details.model_dump(exclude_defaults=True)
    if _matching.name_key(details.name) == _matching.name_key(resident.name):
        gains_accents = resident.name.isascii() and not details.name.isascii()
        given["name"] = details.name if gains_accents else resident.name
    if details.notes in resident.notes:
        given.pop("notes", None)
    elif resident.notes not in details.notes:
        given["notes"] = f"{resident.notes}\n{details.notes}"
    if len(given.get("notes", "")) > _LONGEST_NOTES:
        del given["notes"]
        row.remark = "The list's notes are left out, because there is no room for them."
    row.new = {key: value for key, value in given.items() if value != resident._mapping[key]}
    row.old = {key: resident._mapping[key] for key in row.new}
    row.action = "change" if row.new else "keep"
    return row
