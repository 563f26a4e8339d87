"""Tells a list's code page from its names, or says that it cannot.

One byte is ę in Warsaw and ê in Paris, and a short list is too little for statistics. So a code
page is taken only if it alone spells every word within one language's alphabet.
"""

import codecs
import re

from pulseband.errors import UserError

# What may be chosen, with the letters that each of its languages adds to a-z.
_POLISH = "ąćęłńóśźż"
CODE_PAGES = {
    "cp1250": (
        "Central European (Windows-1250)",
        f"{_POLISH} áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű čćđšž ăâîşţ äöüßé",
    ),
    "cp1252": (
        "Western European (Windows-1252)",
        "àâçéèêëîïôùûüœ áéíñóúü áâãàçéêíóôõú àèéìòóù äöüßé åæøé åäöé áðéíóúýþæö",
    ),
    "cp1251": ("Cyrillic (Windows-1251)", "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ"),
    "iso8859-2": ("Central European (ISO 8859-2)", _POLISH),
    "cp852": ("Central European (MS-DOS 852)", _POLISH),
}
_WORD = re.compile("[^\x00-@\\[-`{-\x7f\xa0°«»·€\u2013\u2014\u2018\u2019\u201c\u201d\u201e…]+")
# Spanish has a vowel after every ñ, and Polish after no ń. French has œ only before i or u.
_MISSPELT = re.compile("ñ(?![aeiouáéíóú])|ń[aeiouáéíóú]|œ(?![iu])")
_POLISH_HEADER = re.compile(rb"nazwisko|pok.j|urodzenia|wzrost", re.IGNORECASE)


def as_unicode(data: bytes, name: str, encoding: str = "") -> bytes:
    """The file in UTF-8, or unchanged if it is in a Unicode encoding or is not text at all."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in data:
        return data
    if _decoded(data, "utf-8") is not None:
        return data
    if encoding:
        text = _decoded(data, encoding)
        if text is None:
            raise UserError(f"{name} is not in the encoding {encoding}")
        return text.encode()
    texts = {page: text for page in CODE_PAGES if (text := _decoded(data, page)) is not None}
    sound = {page: text for page, text in texts.items() if _spells(text, CODE_PAGES[page][1])}
    if "cp1250" in sound and _POLISH_HEADER.search(data):
        return sound["cp1250"].encode()
    if len(set(sound.values())) == 1:
        return sound.popitem()[1].encode()
    raise UserError(f"{name}: {_doubt(sound or texts)}: choose the encoding, or save as CSV UTF-8")


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None
    except (LookupError, ValueError):
        raise UserError(f"the encoding is one of {', '.join(CODE_PAGES)}") from None


def _spells(text: str, alphabets: str) -> bool:
    words = {word for word in _WORD.findall(text) if not word.isascii()}
    return all(any(_fits(word, letters) for letters in alphabets.split()) for word in words)


def _fits(word: str, letters: str) -> bool:
    added = [letter for letter in word if not letter.isascii()]
    latin = "я" not in letters
    if (len(added) == len(word) > 4) if latin else len(added) != len(word):
        return False
    capital_inside = any(not c.isascii() and c.isupper() for c in word[1:]) and not word.isupper()
    known = all(letter.lower() in letters for letter in added)
    return known and not capital_inside and not _MISSPELT.search(word.lower())


def _doubt(texts: dict[str, str]) -> str:
    """The first word that the candidates read differently."""
    lines = zip(*(text.split("\n") for text in texts.values()), strict=False)
    for number, versions in enumerate(lines, 1):
        for words in zip(*(re.split("[ ,;\t]", line) for line in versions), strict=False):
            if len(set(words)) > 1:
                readings = " or ".join(repr(word[:40]) for word in list(dict.fromkeys(words))[:2])
                return f"line {number} may say {readings}"
    return "its encoding cannot be told"
