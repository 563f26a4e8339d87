"""The kinds of text and number that people may give the centre."""

import unicodedata
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field


def _paragraphs(text: str) -> str:
    text = unicodedata.normalize("NFC", text).replace("\r\n", "\n")
    if any(unicodedata.category(c) in ("Cc", "Cs") and c not in "\n\t" for c in text):
        raise ValueError("it holds a control character")
    return text


def _line(text: str) -> str:
    return " ".join(_paragraphs(text).split())


Line = Annotated[str, Field(max_length=120), AfterValidator(_line)]
Name = Annotated[str, Field(min_length=1, max_length=120), AfterValidator(_line)]
Note = Annotated[str, Field(max_length=4000), AfterValidator(_paragraphs)]
Id = Annotated[int, Field(ge=0, lt=2**31)]  # of a resident
Serial = Annotated[int, Field(ge=0, lt=2**63)]  # of anything more numerous


class Input(BaseModel):
    """A form or a request's body. A misspelt key is refused, not ignored."""

    model_config = ConfigDict(extra="forbid", str_strip_whitespace=True, allow_inf_nan=False)
