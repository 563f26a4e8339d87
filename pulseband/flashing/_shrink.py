"""Makes compiled modules take less of a board's heap. Every line keeps its number.

A board stores each distinct name once, for good. Private names are therefore replaced in every
module by the same few short ones: `_0`, `_1` and so on.
"""

import ast
import io
import re
from collections.abc import Iterable

_HEADER_BYTES = 4
_HAS_ARCH_FLAGS = 0x40  # in the header's third byte
_PRIVATE = re.compile(r"_[A-Za-z]\w*")


def stripped(source: str) -> str:
    """Without the globals that only type checkers and CPython need."""
    source = re.sub(r"(?m)^(TYPE_CHECKING = False|from micropython import const)$", "", source)
    source = re.sub(r"(?m)^( *if) TYPE_CHECKING:", r"\1 False:", source)
    if not re.search(r"(?<!@)\bmicropython\.", source):
        source = re.sub(r"(?m)^import micropython$", "", source)
    return source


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
