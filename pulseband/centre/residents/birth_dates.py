"""Dates of birth as spreadsheets write them, in any country's order."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

from dateutil.parser import parserinfo

ORDERS = ("dmy", "mdy")

_EXCEL_EPOCH = date(1899, 12, 30)
_ADULT_YEARS = 18  # "41" is the latest such year in which an adult can have been born
_TIME_OF_DAY = re.compile(r"[ T]\d{1,2}:\d\d.*$|\s*r\.?$")
_NUMERIC = re.compile(r"(\d{1,4}) ?([./-]) ?(\d{1,2}) ?\2 ?(\d{1,4})\.?")
_POLISH_MONTHS = "sty lut mar kwi maj cze lip sie wrz paź lis gru"
_ROMAN_MONTHS = "i ii iii iv v vi vii viii ix x xi xii"


def order_shown(texts: Iterable[str]) -> str:
    """The order of day and month that a column's dates prove, if they prove one."""
    proofs = set()
    for text in texts:
        if (parts := _NUMERIC.fullmatch(_TIME_OF_DAY.sub("", text))) and len(parts[1]) < 4:
            first, second = int(parts[1]), int(parts[3])
            if (first > 12) != (second > 12):
                proofs.add("dmy" if first > 12 else "mdy")
    return proofs.pop() if len(proofs) == 1 else ""


def parse(text: str, order: str) -> date:
    """Raises ValueError with the cause."""
    bare = _TIME_OF_DAY.sub("", text)
    if re.fullmatch(r"\d{5}([.,]0+)?", bare):
        return _EXCEL_EPOCH + timedelta(days=int(bare[:5]))
    if re.fullmatch(r"(19|20)\d{6}", bare):
        year, month, day = bare[:4], int(bare[4:6]), int(bare[6:])
    elif parts := _NUMERIC.fullmatch(bare):
        year, month, day = _by_order(parts, order)
    else:
        year, month, day = _by_name(bare)
    try:
        return date(_full_year(year), month, day)
    except ValueError:
        raise ValueError(f"there is no such date as {text!r}") from None


def _by_order(parts: re.Match[str], order: str) -> tuple[str, int, int]:
    first, separator, second, last = parts.groups()
    if len(first) == 4:
        return first, int(second), int(last)
    order = order or ("dmy" if separator == "." or int(first) == int(second) else "")
    if not order:
        raise ValueError(f"{parts[0]!r} may begin with the day or the month: choose the date order")
    return (last, int(second), int(first)) if order == "dmy" else (last, int(first), int(second))


def _by_name(text: str) -> tuple[str, int, int]:
    numbers = re.findall(r"\d+", text)
    months = [month for word in re.findall(r"[^\W\d]+", text.lower()) if (month := _month(word))]
    if len(numbers) != 2 or len(months) != 1 or max(map(len, numbers)) > 4:
        raise ValueError(f"{text[:40]!r} is not a date such as 1941-03-25")
    year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return year, months[0], int(day)


def _month(word: str) -> int | None:
    for names, spelt in ((_POLISH_MONTHS.split(), word[:3]), (_ROMAN_MONTHS.split(), word)):
        if spelt in names:
            return names.index(spelt) + 1
    return parserinfo().month(word)


def _full_year(year: str) -> int:
    latest = date.today().year - _ADULT_YEARS
    return latest - (latest - int(year)) % 100 if len(year) == 2 else int(year)
