"""Reads what `tools.record_release` recorded."""

import json
import re

from tools.record_release import RELEASES

FOLDERS = sorted(path for path in RELEASES.iterdir() if path.is_dir())


def read_json(path):
    return json.loads(path.read_text("utf-8"))


def names_of(release):
    """Each module's names, and for each class among them its methods."""
    modules = {}
    for line in (release / "names.txt").read_text().splitlines():
        name = re.match(r"[\w.<]+", line.strip().removeprefix("async "))[0]
        if not line.startswith(" "):
            names = modules[name] = {}
        elif not line.startswith("    "):
            methods = names[name] = []
        elif "(" in line:
            methods.append(name)
    return modules


def interface_in(text):
    lines = (line.split("|") for line in text.splitlines())
    return {(subject.strip(), aspect.strip()): words.split() for subject, aspect, words in lines}


def losses(old, new, path=""):
    """Where `new` lacks or changes something that `old` held. It may hold more, in any order."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key in new:
                yield from losses(value, new[key], f"{path} {key}")
            else:
                yield f"{path} {key} is gone"
    elif isinstance(old, list) and isinstance(new, list) and all(type(x) is dict for x in old):
        unmatched = list(new)
        for item in old:
            found = [list(losses(item, other, path)) for other in unmatched]
            if [] in found:
                del unmatched[found.index([])]
            else:
                yield from min(found, key=len, default=[f"{path} has lost {item}"])
    elif old != new:
        yield f"{path} was {old!r} and is {new!r}"
