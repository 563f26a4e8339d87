"""Numbers and clock times as people and programs write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import date
from functools import lru_cache

from pulseband.tables._columns import unit_of
from pulseband.tables._text import clean

_MISSING = re.compile(r"|-+|!|\u2013|\u2014|\?|\.|n/?a|n\.a\.|null|none|missing|#[\w/]+[!?]?", re.I)
_NUMBER = re.compile(r"([-+(]?) ?([.,]?\d[\d.,' ]*?)(e[-+]?\d+)?([-)]?) ?([^\d\s.,:].*)?", re.I)
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,' "}
_OTHER = {".": ",", ",": "."}
_CLOCK = re.compile(r"(.*?)(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+|:\d{3})?)(?![\d:])(.*)")
_ISO_DATE = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
_UTC_OFFSET = re.compile(r"\s*([-+])(\d\d):?(\d\d)")
_NOT_NUMBERS = ("nan", "nat", "inf", "-inf", "infinity", "-infinity")
_EPOCH = date(2000, 1, 1)
_LONGEST_CELL = 64
_ENOUGH_CELLS = 20  # so many that are written alike are no accident
DAY_S = 86_400


def number(cell: str, mark: str, unit: str = "") -> float:
    """The cell's value, or NaN if it has none. Raises ValueError if it is not a number.

    `mark` is the table's decimal mark. It decides only what could be read both ways, as `1.234`.
    """
    if "_" not in cell and (mark == "." or "." not in cell):
        try:
            value = float(cell.replace(",", ".") if mark == "," else cell)
        except ValueError:
            pass
        else:
            return value if math.isfinite(value) else math.nan
    return _unusual_number(cell, mark, unit)


def _unusual_number(cell: str, mark: str, unit: str) -> float:
    text = unicodedata.normalize("NFKC", clean(cell)).strip("'")
    if _MISSING.fullmatch(text):
        return math.nan
    text = text.replace("\u2212", "-").replace("\u2013", "-").replace("\u2019", "'")
    found = _NUMBER.fullmatch(text) if len(text) <= _LONGEST_CELL else None
    if not found or (found[5] and unit_of(found[5]) != unit):
        raise ValueError("is not a number")
    before, digits, exponent, after, _ = found.groups("")
    if before + after not in ("", "+", "-", "()"):
        raise ValueError("is not a number")
    mark = _mark_shown(digits) or mark
    if not mark and "," in digits:
        raise ValueError("could hold a decimal comma or a thousands comma: write it without one")
    whole, _, fraction = digits.partition(mark or ".")
    if any(pattern.fullmatch(whole) for pattern in _GROUPED.values()):
        whole = re.sub(r"\D", "", whole)
    if not (whole + fraction).isdecimal():
        raise ValueError("is not a number")
    value = float(f"{whole}.{fraction}{exponent}")
    return math.nan if math.isinf(value) else -value if before + after in ("-", "()") else value


def _mark_shown(digits: str) -> str:
    """The decimal mark that these digits prove, or nothing."""
    last = max(digits.rfind("."), digits.rfind(","))
    if last < 0:
        return ""
    mark = digits[last]
    if not _GROUPED[mark].fullmatch(digits):
        return mark
    return _OTHER[mark] if digits.count(mark) > 1 else ""


def decimal_mark(cells: Iterable[str]) -> str:
    """The decimal mark that one column's cells show, or nothing if they leave it open."""
    numbers: list[str] = []
    shown: list[str] = []
    for cell in cells:
        if found := _NUMBER.fullmatch(clean(cell[:_LONGEST_CELL]).lstrip("\u2212")):
            numbers.append(found[2])
            shown += filter(None, [_mark_shown(found[2])])
            if len(shown) == _ENOUGH_CELLS:
                break
    if shown:
        return max(".,", key=shown.count)
    if any(len(digits) == 3 and digits.isdecimal() for digits in numbers):  # 998, then 1.003
        for mark, other in _OTHER.items():
            if sum(mark in digits for digits in numbers) >= _ENOUGH_CELLS:
                return other
    return ""


def is_clock(cell: str) -> bool:
    return len(cell) <= _LONGEST_CELL and bool(_CLOCK.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell.strip())) or cell.strip().lower() in _NOT_NUMBERS


def is_value(cell: str) -> bool:
    """Whether the cell is a number or a time, and so no heading."""
    found = _NUMBER.fullmatch(cell[:_LONGEST_CELL].lstrip("\u2212"))
    return bool(found and not found[5]) or (is_clock(cell) and cell.lstrip("'[")[0].isdigit())


def clock_seconds(cell: str) -> float:
    """Seconds for `1:02.5`, `10:01:02,5`, `10:01:02:500`, `0 days 00:01:02.5` or a dated time."""
    found = _CLOCK.fullmatch(cell) if len(cell) <= _LONGEST_CELL else None
    if not found:
        if is_missing(cell):
            return math.nan
        raise ValueError("is not a time")
    before, hours, minutes, seconds, after = found.groups("0")
    return _minute_start(before, hours, minutes, after) + float(re.sub("[,:]", ".", seconds))


@lru_cache(maxsize=16)
def _minute_start(before: str, hours: str, minutes: str, after: str) -> float:
    """A date that might have its day or its month first is left out: midnight is found later."""
    start = 3600 * int(hours) + 60 * int(minutes)
    if half_day := re.search(r"\b([ap])m\b", after, re.I):
        start = start % (DAY_S // 2) + (DAY_S // 2 if half_day[1] in "pP" else 0)
    if offset := _UTC_OFFSET.match(after):
        start -= int(offset[1] + "1") * (3600 * int(offset[2]) + 60 * int(offset[3]))
    if days := re.search(r"(\d+) days?", before):
        start += DAY_S * int(days[1])
    elif day := _ISO_DATE.search(before):
        start += DAY_S * (date(*map(int, day.groups())) - _EPOCH).days
    return start
