"""Tells a list's code page from its names, or says that it cannot.

One byte is ę in Warsaw and ê in Paris, and a short list is too little for statistics. So a code
page is taken only if it alone spells every word within one language's alphabet.
"""

# ruff: noqa: RUF001 (the alphabets are meant)

import codecs
import re

from pulseband.errors import UserError

# What may be chosen, with the letters that each of its languages adds to a-z. One with no letters
# is never guessed, because too much other text would pass for it.
_POLISH = "ąćęłńóśźż"
_CYRILLIC = "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ"
CODE_PAGES = {
    "cp1250": (
        "Central European (Windows-1250)",
        f"{_POLISH} áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű čćđšž ăâîşţ äöüßé",
    ),
    "cp1252": (
        "Western European (Windows-1252)",
        "àâçéèêëîïôùûüœ áéíñóúü áâãàçéêíóôõú àèéìòóù äöüßé åæøé åäöé áðéíóúýþæö",
    ),
    "cp1251": ("Cyrillic (Windows-1251)", _CYRILLIC),
    "cp1257": ("Baltic (Windows-1257)", "ąčęėįšųūž āčēģīķļņšūž äöüõšž"),
    "cp1254": ("Turkish (Windows-1254)", "âçğıİîöşûü"),
    "cp1253": ("Greek (Windows-1253)", "αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋΐΰ"),
    "cp1255": ("Hebrew (Windows-1255)", "אבגדהוזחטיךכלםמןנסעףפץצקרשת"),
    "cp1256": ("Arabic (Windows-1256)", "ءآأؤإئابةتثجحخدذرزسشصضطظعغفقكلمنهوىيپچژگک"),
    "iso8859-2": ("Central European (ISO 8859-2)", _POLISH),
    "cp852": ("Central European (MS-DOS 852)", _POLISH),
    "mac-roman": ("Western European (Macintosh)", "äöüßé àâçéèêëîïô åæøé åäöé"),
    "cp850": ("Western European (MS-DOS 850)", ""),
    "cp866": ("Cyrillic (MS-DOS 866)", ""),
    "koi8-r": ("Cyrillic (KOI8-R)", ""),
    "cp1258": ("Vietnamese (Windows-1258)", ""),
    "cp874": ("Thai (Windows-874)", ""),
    "cp932": ("Japanese (Shift JIS)", ""),
    "gbk": ("Simplified Chinese (GBK)", ""),
    "cp950": ("Traditional Chinese (Big5)", ""),
    "cp949": ("Korean (Windows-949)", ""),
}
_NOT_LATIN = ("cp1251", "cp1253", "cp1255", "cp1256")
_WORD = re.compile(
    "[^\x00-@\\[-`{-\x7f\xa0°«»·€\u2013\u2014\u2018\u2019\u201c\u201d\u201e…\u200e\u200f]+"
)
# What none of a code page's languages writes, in a word in lower case.
_MISSPELT = {
    # Polish has no vowel after ń.
    **dict.fromkeys(["cp1250", "iso8859-2", "cp852"], "ń[aeiouáéíóú]"),
    # Spanish has a vowel after every ñ. French has œ only before i or u.
    "cp1252": "ñ(?![aeiouáéíóú])|œ(?![iu])",
    # No Lithuanian name has ė after a vowel, į or ų inside, or ę last. Latvian has no ēa or ēo.
    "cp1257": "[aeiou]ė|.į|ų.|ę$|ē[aeou]",
    # A long word has a vowel, й follows one, and no word begins with a sign.
    "cp1251": "^[^аеёиоуыэюяіїєър]{4,}$|[бвгджзклмнпрстфхцчшщ]й(?!о)|^[ыь]",
    # Greek and Hebrew have letters for the end of a word, and Arabic has one too.
    "cp1253": "ς.|.σ$|[άέήίόύώ].*[άέήίόύώ]|(^|[^αεου])[ΐΰ]",
    "cp1255": "[ךםןףץ].",
    "cp1256": "ة.",
    "mac-roman": "[aeiou][öü]|[öü][aeiou]",
}
_MARK_IN_A_WORD = re.compile("[A-Za-z][«»\u201c\u201d\u201e][a-z]")
_UNACCENTED_GREEK = re.compile("[^άέήίόύώΐΰ]{5,}")
_POLISH_HEADER = re.compile(rb"nazwisko|pok.j|urodzenia|wzrost", re.IGNORECASE)
_READINGS_SHOWN = 3


def as_unicode(data: bytes, name: str, encoding: str = "") -> bytes:
    """The file in UTF-8, or unchanged if it is in a Unicode encoding or is not text at all."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in data.rstrip(b"\0"):
        return data
    if _decoded(data, "utf-8") is not None:
        return data
    if encoding:
        text = _decoded(data, encoding)
        if text is None:
            raise UserError(f"{name} is not in the encoding {encoding}")
        return text.encode()
    guessable = (page for page, (_, letters) in CODE_PAGES.items() if letters)
    texts = {page: text for page in guessable if (text := _decoded(data, page)) is not None}
    faults = {page: _misspelt_words(text, page) for page, text in texts.items()}
    sound = {page: text for page, text in texts.items() if not faults[page]}
    if "cp1250" in sound and _POLISH_HEADER.search(data):
        return sound["cp1250"].encode()
    if len(set(sound.values())) == 1 and not _lacks_capitals(sound.get("cp1251", "")):
        return sound.popitem()[1].encode()
    if len(set(sound.values())) < 2:
        sound = {page: texts[page] for page in sorted(texts, key=faults.__getitem__)}
    raise UserError(f"{name}: {_doubt(sound)}, or save as CSV UTF-8")


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None
    except (LookupError, ValueError):
        raise UserError(f"the encoding is one of {', '.join(CODE_PAGES)}") from None


def _misspelt_words(text: str, page: str) -> int:
    words = {word for word in _WORD.findall(text) if not word.isascii()}
    words.update(_MARK_IN_A_WORD.findall(text))
    if page == "mac-roman":  # its punctuation lies where the others have letters
        words.update(re.findall("[«»·\u2013\u2014\u201c\u201d…]", text))
    return sum(not _fits(word, page) for word in words)


def _fits(word: str, page: str) -> bool:
    added = [letter for letter in word if not letter.isascii()]
    if len(added) != len(word) if page in _NOT_LATIN else len(added) == len(word) > 4:
        return False
    if not word.isupper() and any(not c.isascii() and c.isupper() for c in word[1:]):
        return False
    if page == "cp1253" and not word.isupper() and _UNACCENTED_GREEK.fullmatch(word.lower()):
        return False
    if page in _MISSPELT and re.search(_MISSPELT[page], word.lower()):
        return False
    alphabets = CODE_PAGES[page][1].split()
    return any(all(c in letters or c.lower() in letters for c in added) for letters in alphabets)


def _lacks_capitals(cyrillic: str) -> bool:
    """Hebrew, Thai and much else comes out as Cyrillic names in lower case."""
    return bool(cyrillic) and not any(letter.upper() in cyrillic for letter in _CYRILLIC)


def _doubt(texts: dict[str, str]) -> str:
    """The first word that the candidates read differently, likeliest first."""
    lines = zip(*(text.split("\n") for text in texts.values()), strict=False)
    for number, versions in enumerate(lines, 1):
        for words in zip(*(re.split("[ ,;\t]", line) for line in versions), strict=False):
            pages: dict[str, str] = {}
            for word, page in zip(words, texts, strict=True):
                pages.setdefault(word, page)
            if len(pages) > 1:
                shown = list(pages)[:_READINGS_SHOWN]
                readings = " or ".join(repr(word[:40]) for word in shown)
                choices = " or ".join(pages[word] for word in shown)
                return f"line {number} may say {readings}: choose the encoding (such as {choices})"
    return "its encoding cannot be told: choose the encoding"
