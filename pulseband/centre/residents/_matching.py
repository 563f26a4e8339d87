"""Tells which rows of a list are people who are here already.

A reference decides first. Then, among namesakes, the date of birth, then the room, and last being
the only one left. Whatever stays in doubt is refused, because a wrong match gives one resident
another's record, and a missed one splits a record in two.
"""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from difflib import SequenceMatcher
from typing import Any

from sqlalchemy import Row

from pulseband.centre.residents import _mangling
from pulseband.centre.residents.models import Details

Person = Details | Row[Any]

_UNACCENTED = str.maketrans("łøđı", "lodi")  # Unicode does not take these apart
_ALIKE = 0.8
_MOST_COMPARED = 20


class Doubt(Exception):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


def name_key(name: str) -> str:
    """The same whatever the case, the accents and the order of the words."""
    letters = unicodedata.normalize("NFKD", name.casefold().translate(_UNACCENTED))
    plain = (c if c.isalnum() else " " for c in letters if not unicodedata.combining(c))
    return " ".join(sorted("".join(plain).split())) or name


def reference_key(person: Person) -> str:
    """One that a spreadsheet spoilt before it was stored counts as none, so a list can mend it."""
    return "" if _mangling.spoilt(person.reference) else _bare(person.reference)


def match(listed: Mapping[int, Details], here: Sequence[Row[Any]]) -> dict[int, Row[Any]]:
    """The resident of each line that has one."""
    _refuse_repeats(listed)
    found = _by_reference(listed, here)
    taken = {resident.id for resident in found.values()}
    namesakes = defaultdict(list)
    rows: dict[str, dict[int, Details]] = defaultdict(dict)
    for resident in here:
        if resident.id not in taken:
            namesakes[name_key(resident.name)].append(resident)
    for line, details in listed.items():
        if line not in found:
            rows[name_key(details.name)][line] = details
    for name in rows:
        found |= _among_namesakes(rows[name], namesakes[name])
    return found


def lookalikes(new: Mapping[int, Details], absent: Sequence[Row[Any]]) -> dict[int, Row[Any]]:
    """For each newcomer, a resident missing from the list who may be the same person."""
    sharing = defaultdict(list)
    for resident in absent:
        for clue in _clues(resident):
            sharing[clue].append(resident)
    found: dict[int, Row[Any]] = {}
    for line, details in new.items():
        for resident in (r for clue in _clues(details) for r in sharing[clue][:_MOST_COMPARED]):
            if (
                SequenceMatcher(None, name_key(details.name), name_key(resident.name)).ratio()
                > _ALIKE
            ):
                found.setdefault(line, resident)
    return found


def _clues(person: Person) -> list[object]:
    return [clue for clue in (name_key(person.name), person.born, (person.room,)) if clue]


def _refuse_repeats(listed: Mapping[int, Details]) -> None:
    lines: dict[object, int] = {}
    for line, person in listed.items():
        room = "" if person.born else _bare(person.room)
        identity = reference_key(person) or (person.name.casefold(), person.born, room)
        if (earlier := lines.setdefault(identity, line)) != line:
            what = f"the reference {person.reference}" if person.reference else person.name
            raise Doubt(line, f"{what} is also on line {earlier}")


def _by_reference(listed: Mapping[int, Details], here: Sequence[Row[Any]]) -> dict[int, Row[Any]]:
    owners = {key: resident for resident in here if (key := reference_key(resident))}
    found = {}
    for line, person in listed.items():
        if owner := owners.get(reference_key(person)):
            if name_key(owner.name) != name_key(person.name) and not _born_together(person, owner):
                cause = f"another resident already has the reference {person.reference}"
                raise Doubt(line, f"{cause}: if {owner.name} is the same person, rename them first")
            found[line] = owner
    return found


def _among_namesakes(rows: dict[int, Details], here: list[Row[Any]]) -> dict[int, Row[Any]]:
    found: dict[int, Row[Any]] = {}
    if len(rows) * len(here) > _MOST_COMPARED**2:
        raise Doubt(min(rows), f"too many residents are called {here[0].name}: give references")

    def pair(same: Callable[[Details, Row[Any]], bool]) -> None:
        pairs = [(line, one) for line, row in rows.items() for one in here if same(row, one)]
        for line, resident in pairs:
            if sum(line == other or resident is rival for other, rival in pairs) == 1:
                found[line] = resident
                del rows[line]
                here.remove(resident)

    for line, row in rows.items():
        if shortened := next((one for one in here if _lost_zeros(row, one)), None):
            cause = f"{row.reference!r} has lost the zeros of {shortened.reference!r}"
            raise Doubt(line, f"{cause}: {_mangling.AS_TEXT}")
    pair(_born_together)
    pair(lambda row, one: _may_be(row, one) and _bare(row.room) == _bare(one.room))
    pair(lambda row, one: _may_be(row, one) and not one.archived)
    pair(_may_be)
    for line, row in rows.items():
        for one in here:
            if _may_be(row, one) or _born_together(row, one):
                cause = f"it is not clear which {row.name} this is"
                raise Doubt(line, f"{cause}: give each a reference or a date of birth, here too")
            if row.room and _bare(row.room) == _bare(one.room) and not one.archived:
                cause = f"{one.name} is in room {one.room} with another date of birth or reference"
                raise Doubt(line, f"{cause}: correct the list, or their details")
    return found


def _born_together(row: Details, resident: Row[Any]) -> bool:
    return row.born is not None and row.born == resident.born


def _may_be(row: Details, resident: Row[Any]) -> bool:
    """Whether nothing that is known of both tells them apart."""
    listed, stored = reference_key(row), reference_key(resident)
    same_number = not (listed and stored) or listed.lstrip("0") == stored.lstrip("0")
    return same_number and (not (row.born and resident.born) or row.born == resident.born)


def _lost_zeros(row: Details, resident: Row[Any]) -> bool:
    listed, stored = reference_key(row), reference_key(resident)
    return bool(listed) and listed != stored and listed.zfill(len(stored)) == stored


def _bare(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())
