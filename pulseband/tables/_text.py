"""From bytes to text: encodings, and files that are not text at all."""

import codecs
import io
import re
import unicodedata
from collections.abc import Callable
from typing import BinaryIO

from pulseband.errors import UserError

_PROBE_BYTES = 4096
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook or a zip archive: save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "a workbook: save the sheet as CSV",
    b"\x1f\x8b": "compressed: unpack it first",
    b"%PDF": "a PDF, not a text table",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_PADDING = re.compile("\x00+(?=[\r\n])")  # of the fields in a logger's header
_MOST_CONTROL_SHARE = 0.05  # random bytes have 10 %; text has the odd stray one
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00\x1a\u200b\ufeff]")
_UNDECODED = re.compile("[\udc80-\udcff]")
_WESTERN_SIGNS = "\xa0°µ²·€\u2013\u2014\u2018\u2019\u201c\u201d…"
_FOREIGN_RUN = re.compile(r"[^\x00-\x7f]{3}")


def open_text(opener: Callable[[], BinaryIO], name: str) -> io.TextIOWrapper:
    """The file as text with `\\n` line ends. Bytes that are not UTF-8 are left for `clean`."""
    file = opener()
    try:
        encoding = _encoding(file.read(_PROBE_BYTES), name)
    except UserError:
        file.close()
        raise
    file.seek(0)
    errors = "surrogateescape" if encoding == "utf-8-sig" else "replace"
    return io.TextIOWrapper(file, encoding, errors)


def _encoding(start: bytes, name: str) -> str:
    for magic, what in _OTHER_FORMATS.items():
        if start.startswith(magic):
            raise UserError(f"{name}: the file is {what}")
    encoding = next((codec for mark, codec in _MARKS if start.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and start.count(0) > len(start) // 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    text = _PADDING.sub("", start.decode(encoding, "replace"))
    unmarked_and_foreign = encoding.endswith("e") and text.count("\n") + text.count("\r") == 0
    if len(_CONTROL.findall(text)) > _MOST_CONTROL_SHARE * len(text) or unmarked_and_foreign:
        raise UserError(f"{name}: the file is binary, not a text table")
    return encoding


def clean(cell: str) -> str:
    """The cell as it looked to its author. Bytes that are not UTF-8 are read as Windows-1252."""
    if not (cell.isascii() and cell.isprintable()):
        cell = _UNDECODED.sub(lambda found: _western(found[0]), _INVISIBLE.sub("", cell))
        cell = unicodedata.normalize("NFC", cell).replace("\xa0", " ").replace("\u202f", " ")
    return cell.strip()


def is_garbled(cell: str) -> bool:
    """Whether the cell is neither UTF-8 nor plausibly Windows-1252: some other code page."""
    guesses = [_western(byte) for byte in _UNDECODED.findall(cell)]
    if not guesses:
        return False
    plausible = all(guess.isalpha() or guess in _WESTERN_SIGNS for guess in guesses)
    return not plausible or bool(_FOREIGN_RUN.search(cell))


def _western(undecoded: str) -> str:
    return undecoded.encode("utf-8", "surrogateescape").decode("cp1252", "replace")
