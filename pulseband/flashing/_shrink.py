"""Makes compiled modules take less of a board's heap. Every line keeps its number.

A board stores each distinct name once, for good. Private names are therefore replaced in every
module by the same few short ones: `_0`, `_1` and so on.
"""

import ast
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

_HEADER_BYTES = 4
_HAS_ARCH_FLAGS = 0x40  # in the header's third byte
_PRIVATE = re.compile(r"_[A-Za-z]\w*")


def stripped(source: str, lent: set[str]) -> str:
    """Without the globals that only type checkers and CPython need, unless others borrow them."""
    tree, lines = ast.parse(source), source.split("\n")
    mentioned = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    idle = mentioned - set(_looked_up(tree)) - lent
    for node in tree.body:
        if isinstance(node, ast.Import | ast.ImportFrom) and _stands_alone(node, lines):
            names = [name for name in node.names if (name.asname or name.name) not in idle]
            if names != node.names:
                node.names = names
                lines[node.lineno - 1 : node.end_lineno] = [
                    ast.unparse(node) if names and number == node.lineno else ""
                    for number in range(node.lineno, (node.end_lineno or 0) + 1)
                ]
    source, count = re.subn(r"(?m)^if TYPE_CHECKING:", "if False:", "\n".join(lines))
    if source.count("TYPE_CHECKING") == 1 and count:
        source = re.sub(r"(?m)^TYPE_CHECKING = False$", "", source)
    return source


def _stands_alone(node: ast.stmt, lines: list[str]) -> bool:
    return ";" not in "".join(lines[node.lineno - 1 : node.end_lineno])


def _looked_up(node: ast.AST, built_in: tuple[str, ...] = ()) -> Iterator[str]:
    """The names that running code looks up. Annotations never run, and the compiler knows some."""
    match node:
        case ast.Name(id=name) if name not in built_in:
            yield name
        case ast.Assign(targets=[ast.Name()], value=ast.Call(func=ast.Name(id="const"))):
            built_in = ("const",)
        case ast.FunctionDef(decorator_list=[ast.Attribute(attr="viper")]):
            built_in = ("micropython", "ptr8", "ptr16", "ptr32")
            if "micropython." in "".join(map(ast.unparse, node.body)):
                yield "micropython"
    for field, value in ast.iter_fields(node):
        if field not in ("annotation", "returns"):
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.AST):
                    yield from _looked_up(child, built_in)


def lent_names(trees: Iterable[ast.Module]) -> dict[str, set[str]]:
    """What others may take from each module, by importing it or as an attribute."""
    lent: dict[str, set[str]] = defaultdict(set)
    for tree in trees:
        modules: dict[str, str] = {}
        nodes = list(ast.walk(tree))
        for node in nodes:
            if isinstance(node, ast.Import):
                modules |= {alias.asname or alias.name: alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                for alias in node.names:
                    lent[node.module or ""].add(alias.name)
                    modules[alias.asname or alias.name] = f"{node.module}.{alias.name}"
        for node in nodes:
            if isinstance(node, ast.Attribute) and (owner := ast.unparse(node.value)) in modules:
                lent[modules[owner]].add(node.attr)
    return lent


def shared_names(trees: Iterable[ast.Module]) -> set[str]:
    """The names that may be reached from another module or through a string, and so must stay."""
    shared: set[str] = set()
    for tree in trees:
        nodes = list(ast.walk(tree))
        inherits = any(isinstance(node, ast.ClassDef) and node.bases for node in nodes)
        for node in nodes:
            match node:
                case ast.Attribute(value=ast.Name(id="self")) if not inherits:
                    pass
                case ast.FunctionDef(name=name) | ast.AsyncFunctionDef(name=name) if inherits:
                    shared.add(name)
                case ast.Name(id=name, ctx=ast.Store()) if inherits:
                    shared.add(name)
                case (
                    ast.Attribute(attr=name)
                    | ast.alias(name=name)
                    | ast.ImportFrom(module=str(name))
                    | ast.keyword(arg=str(name))
                    | ast.Constant(value=str(name))
                ):
                    shared.add(name)
    return shared


def with_short_names(mpy: bytes, kept: set[str]) -> bytes:
    """Rewrites the table of names at the head of an `.mpy` file. The code refers to it by index."""
    file = io.BytesIO(mpy)
    file.seek(_HEADER_BYTES)
    if mpy[2] & _HAS_ARCH_FLAGS:
        read_number(file)
    count = read_number(file)
    read_number(file)  # of constants
    pieces, renamed = [mpy[: file.tell()]], 0
    for _ in range(count):
        start = file.tell()
        length, is_built_in = divmod(read_number(file), 2)
        name = "" if is_built_in else file.read(length + 1)[:-1].decode()
        if _PRIVATE.fullmatch(name) and name not in kept:
            short = b"_%d" % renamed
            pieces.append(bytes([2 * len(short)]) + short + b"\0")
            renamed += 1
        else:
            pieces.append(mpy[start : file.tell()])
    return b"".join(pieces) + file.read()


def read_number(file: io.BytesIO) -> int:
    """Seven bits a byte, highest first. The last byte has its top bit clear."""
    value = 0
    while True:
        (byte,) = file.read(1)
        value = value << 7 | byte & 0x7F
        if byte < 0x80:
            return value
