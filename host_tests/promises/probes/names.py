"""Lists the public names of a source tree, and says which names of such a list are broken.

    python names.py list TREE
    python names.py check LIST

A list has a line for each module, with its names below it and a class's members below the class.
Functions show their arguments, and `?` marks an optional one. `=` marks an attribute that the
release assigned from outside its class, so it must stay assignable. `<` names a base class.
"""

import ast
import enum
import functools
import gc
import importlib
import inspect
import sys
import textwrap
import time
from pathlib import Path
from types import ModuleType

import pulseband

Parameter = inspect.Parameter
TREE = Path(pulseband.__file__).parents[1]
SCRIPTS = ("main", "pulseband.centre.migrations")  # these are run, never imported
TAKES_OVER = "boards.simulator.standalone"  # importing it starts a simulated board
BOARD_ONLY = "bluetooth cryptolib framebuf machine network umqtt umqtt.simple vfs"
STARS = {Parameter.VAR_POSITIONAL: "*", Parameter.VAR_KEYWORD: "**"}


def pretend_to_be_a_board():
    """Lets CPython import modules that use what only MicroPython has. Nothing calls them."""

    def anything(name):
        if name.startswith("__"):
            raise AttributeError(name)
        return type(name, (), {})

    for name in BOARD_ONLY.split():
        sys.modules[name] = ModuleType(name)
        sys.modules[name].__getattr__ = anything
    for name in ("ticks_ms", "ticks_us", "ticks_add", "ticks_diff", "sleep_ms", "sleep_us"):
        setattr(time, name, lambda *_: 0)
    gc.mem_alloc = gc.mem_free = gc.threshold = anything("gc")
    sys.modules["micropython"].RingIO = anything("RingIO")


def is_public(dotted):
    return not any(part.startswith("_") for part in dotted.split("."))


def public_modules(tree):
    for root, folder in ((tree, "pulseband"), (tree / "firmware", "."), (tree, "boards")):
        for path in sorted((root / folder).rglob("*.py")):
            name = ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
            if is_public(name) and not name.startswith(SCRIPTS):
                yield name, path


def defined_in(path):
    """The names that a module's own statements define. Imported names are not among them."""
    for node in ast.parse(path.read_text("utf-8")).body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in getattr(node, "targets", None) or [node.target]:
                for part in ast.walk(target):
                    if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store):
                        yield part.id


def assigned(syntax, on_self):
    return {
        node.attr
        for node in ast.walk(syntax)
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and (getattr(node.value, "id", None) == "self") == on_self
    }


def is_ours(cls):
    file = getattr(sys.modules.get(cls.__module__), "__file__", None) or ""
    return Path(file).is_relative_to(TREE) and "site-packages" not in file


@functools.cache
def declared_by(cls):
    """The methods, constants, fields and instance attributes in the body of one class."""
    try:
        syntax = ast.parse(textwrap.dedent(inspect.getsource(cls))).body[0]
    except (OSError, TypeError):  # it was made by a call, as a named tuple is
        return set(vars(cls))
    names = assigned(syntax, on_self=True)
    for node in syntax.body:
        targets = getattr(node, "targets", [getattr(node, "target", node)])
        names |= {getattr(node, "name", "")}
        names |= {n.id for t in targets if t is not node for n in ast.walk(t) if hasattr(n, "id")}
    return names - {"", "model_config"}


def members(cls):
    return set().union(*(declared_by(base) for base in cls.__mro__ if is_ours(base)))


def is_offered(member):
    special = member.startswith("__") and member not in ("__init__", "__post_init__", "__slots__")
    return special or not member.startswith("_")


def arguments(value):
    """A function's or class's arguments in the list's notation, or None if it has none to show."""
    if not (is_ours(value) if inspect.isclass(value) else inspect.isroutine(inspect.unwrap(value))):
        return None
    if isinstance(value, enum.EnumType):  # its arguments are Python's, and vary with the version
        return None
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return None
    words = []
    for each in parameters:
        if each.kind == each.KEYWORD_ONLY and not any(word[0] == "*" for word in words):
            words.append("*")
        if each.kind in STARS:
            words.append(STARS[each.kind] + each.name)
        elif each.name != "self":
            words.append(each.name + "?" * (each.default is not each.empty))
    return words


def is_async(value):
    return inspect.iscoroutinefunction(value)


def entry(name, value):
    words = arguments(value)
    return "async " * is_async(value) + name + ("" if words is None else f"({', '.join(words)})")


def listing(tree):
    sources = [p for p in tree.rglob("*.py") if not p.relative_to(tree).parts[0].startswith(".")]
    set_outside = set().union(*(assigned(ast.parse(p.read_bytes()), False) for p in sources))
    for name, path in public_modules(tree):
        yield name
        if name == TAKES_OVER:
            continue
        module = importlib.import_module(name)
        own = dict.fromkeys([*defined_in(path), *vars(module).get("__all__", ())])
        for each in filter(is_public, own):
            if each == "TYPE_CHECKING" or not hasattr(module, each):
                continue
            value = getattr(module, each)
            yield "  " + entry(each, value)
            if inspect.isclass(value) and is_ours(value):
                yield from ("    " + line for line in class_listing(value, set_outside))


def class_listing(cls, set_outside):
    for base in cls.__mro__[1:-1]:
        if is_public(f"{base.__module__}.{base.__name__}") and (
            is_ours(base) or issubclass(base, Exception)
        ):
            yield f"< {base.__module__}.{base.__name__}"
    for name in sorted(filter(is_offered, members(cls))):
        value = getattr(cls, name, None)
        line = entry(name, value)
        yield line + " =" * (line == name and name in set_outside and is_assignable(cls, name))


def is_assignable(cls, name):
    value = inspect.getattr_static(cls, name, None)
    frozen = getattr(getattr(cls, "__dataclass_params__", None), "frozen", False)
    return not frozen and not (isinstance(value, property) and value.fset is None)


def call_faults(old, new):
    """Why a call that suited the `old` arguments might not suit the `new` ones."""

    def by_position(words):
        stars = [i for i, word in enumerate(words) if word[0] == "*"]
        return [word.rstrip("?") for word in words[: min(stars, default=len(words))]]

    def stars(words):
        return {word.count("*") for word in words if word.strip("*")} - {0}

    was, now = by_position(old), by_position(new)
    if stars(old) - stars(new):
        yield "no longer takes any number of arguments"
    if len(now) < len(was) or (1 in stars(old) and len(now) > len(was)):
        yield "takes a different number of arguments by position"
    elif any(a != b and is_public(a) for a, b in zip(was, now, strict=False)):
        yield "has arguments renamed or in another order"
    renamed = {b: a for a, b in zip(was, now, strict=False) if not is_public(a)}
    for word in old:
        name = word.rstrip("?")
        if word[0] not in "*_" and name not in new and name + "?" not in new:
            yield f"lost the argument {name}"
    for word in new:
        if word[0] != "*" and word[-1] != "?" and renamed.get(word, word) not in old:
            yield f"now requires {word}"


def faults_of(owner, line):
    if line.startswith("< "):
        module, _, base = line[2:].rpartition(".")
        if not issubclass(owner, getattr(importlib.import_module(module), base)):
            yield "is no longer a base class"
        return
    name, is_called, words = line.removeprefix("async ").removesuffix(" =").partition("(")
    if not hasattr(owner, name):
        if is_called or not (inspect.isclass(owner) and name in members(owner)):
            yield "is gone"
        return
    value = getattr(owner, name)
    if line.endswith(" =") and not is_assignable(owner, name):
        yield "can no longer be assigned"
    if is_called:
        new = arguments(value)
        if new is None:
            yield "is no longer a function or class"
            return
        if is_async(value) != line.startswith("async "):
            yield "changed between async and plain"
        for fault in call_faults(words.rstrip(")").replace(",", " ").split(), new):
            yield f"{fault}: it is now ({', '.join(new)})"


def check(lines):
    module = owner = None
    for line in lines:
        text = line.strip()
        try:
            if not line.startswith(" "):
                module, place = None, text
                if text != TAKES_OVER:  # the test under MicroPython imports that one
                    module = importlib.import_module(text)
            elif module and not line.startswith("    "):
                name = text.removeprefix("async ").partition("(")[0]
                owner, inner = None, f"{place}.{name}"
                yield from (f"{place}: {text} {fault}" for fault in faults_of(module, text))
                owner = getattr(module, name, None)
            elif module and owner:
                yield from (f"{inner}: {text} {fault}" for fault in faults_of(owner, text))
        except Exception as error:
            yield f"{place}: {text} cannot be imported: {error!r}"


if __name__ == "__main__":
    pretend_to_be_a_board()
    action, path = sys.argv[1], Path(sys.argv[2])
    for line in listing(path) if action == "list" else check(path.read_text().splitlines()):
        print(line)
