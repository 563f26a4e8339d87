"""Recognises the names and numbers that a spreadsheet has spoilt."""

import re
from contextlib import suppress

_MONTH = (
    "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|sty|lut|kwi|maj|cze|lip|sie|wrz|paź|lis|gru"
)
_SPOILT = {
    r"\d([.,]\d+)?e\+\d+|\d[.,]\d+e\d+": "was rounded",
    # The same, once it has been shown in full again.
    r"[1-9]\d{5}0{5,}|[1-9]\d{14}0{2,}": "seems to have been rounded",
    r"#{3,}|#[a-z/0]+[!?]|#n/a": "was lost",
    rf"\d\d?[-.]({_MONTH})|({_MONTH})[-.]\d\d|(19|20)\d\d-\d\d-\d\d": "was turned into a date",
}
_KEPT_AS_TEXT = re.compile(r"""="(.*)"|'(\d+)|(\d{6,})[.,]0+|(\d+)[.,]0""")
_PESEL_DIGITS = 11
AS_TEXT = "format the column as Text, and fill it in again from the original"


def spoilt(text: str) -> str:
    """What has happened to a reference or a room, if anything."""
    return next((how for like, how in _SPOILT.items() if re.fullmatch(like, text, re.I)), "")


def label(text: str, heading: str) -> str:
    """A reference or a room, as its author meant it. Raises ValueError if that is lost."""
    if wrapped := _KEPT_AS_TEXT.fullmatch(text):
        text = wrapped[wrapped.lastindex or 0]
    short = heading.casefold() == "pesel" and text.isdecimal() and len(text) < _PESEL_DIGITS
    if how := spoilt(text) or ("has lost digits" if short else ""):
        raise ValueError(f"{text!r} under {heading!r} {how}, as spreadsheets do: {AS_TEXT}")
    return text


def check_name(name: str) -> None:
    """Raises ValueError if it has lost letters, or is UTF-8 that was read as something else."""
    if "\ufffd" in name or "?" in name:
        raise ValueError(f"{name!r} lost a letter on saving: save as CSV UTF-8")
    for page in ("cp1252", "cp1250") if re.search("[ÃÄÅĂĹÐÑÎ\xd7]", name) else ():
        meant = name
        with suppress(UnicodeError):
            meant = name.encode(page).decode()
        if meant != name:
            raise ValueError(f"{name!r} is garbled, and was probably {meant!r}: correct it")
