"""Every command, option, JSON key, route and message of a release remains."""

import re

import pytest

from host_tests.promises.released import interface_in
from tools.record_release import probe


def breaks(old, new):
    for subject in {subject for subject, _ in old}:
        for word in set(new.get((subject, "requires"), ())) - set(
            old.get((subject, "requires"), ())
        ):
            if not is_inside_something_new(word, old.get((subject, "takes"), ())):
                yield f"{subject} now requires {word}"
    for (subject, aspect), was in old.items():
        now = new.get((subject, aspect))
        if aspect == "requires":
            continue
        if now is None:
            yield f"{subject} ({aspect}) is gone"
        elif aspect in ("is", "in order"):
            if was != (now if aspect == "is" else now[: len(was)]):
                yield f"{subject} was {' '.join(was)}, and is {' '.join(now)}"
        elif lost := [word for word in was if word not in now]:
            yield f"{subject} no longer {aspect} {' '.join(lost)}"


def is_inside_something_new(field, taken):
    """A field of an object that no earlier client sends may be required."""
    parent = field.rpartition(".")[0]
    return "." in parent and not any(re.match(re.escape(parent) + r"\W", word) for word in taken)


def test_all_that_a_release_offered_remains(release):
    old = interface_in((release / "interface.txt").read_text())
    old = {key: words for key, words in old.items() if key[1] != "imports"}  # see test_boards.py
    found = list(breaks(old, interface_in(probe("interface"))))
    assert not found, "\n".join(found)


OLD = """\
POST /a | takes | body.name:string body.room:string
POST /a | requires | body.name
choice alert | in order | help fall
record beat | is | t_ms:u32"""


@pytest.mark.parametrize(
    ("before", "after", "is_break"),
    [
        ("POST /a", "PUT /a", True),
        (" body.room:string", " body.place:string", True),
        ("room:string", "room:integer", True),
        ("requires | body.name", "requires | body.name body.room", True),
        ("help fall", "help wandering fall", True),
        ("t_ms:u32", "t_ms:u32 more:u8", True),
        ("help fall", "help fall wandering", False),
        ("room:string", "room:string body.bed:string", False),
        ("requires | body.name", "requires | body.contact.phone", False),
    ],
)
def test_a_break_is_told_from_an_addition(before, after, is_break):
    assert any(breaks(interface_in(OLD), interface_in(OLD.replace(before, after)))) == is_break
