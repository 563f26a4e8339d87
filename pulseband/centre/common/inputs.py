"""The kinds of text and number that people may give the centre."""

import unicodedata
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field


def _paragraphs(text: str) -> str:
    text = unicodedata.normalize("NFC", text).replace("\r\n", "\n")
    if any(unicodedata.category(c) in ("Cc", "Cs") and c not in "\n\t" for c in text):
        raise ValueError("it holds a control character")
    return text


def _line(text: str) -> str:
    return " ".join(_paragraphs(text).split())


def stated(**rules: Any) -> Any:
    """Puts in the API's description a rule that is checked elsewhere, with a kinder message."""
    return Field(json_schema_extra=rules)


_NO_CONTROLS = stated(pattern=r"^[^\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]*$")
TIME_PATTERN = "^([0-9]{4}-?[0-9W].*)?$"
WEB_ADDRESS_PATTERN = "^([hH][tT][tT][pP][sS]?://.+)?$"

Line = Annotated[str, Field(max_length=120), _NO_CONTROLS, AfterValidator(_line)]
Name = Annotated[str, Field(min_length=1, max_length=120), _NO_CONTROLS, AfterValidator(_line)]
Note = Annotated[str, Field(max_length=4000), _NO_CONTROLS, AfterValidator(_paragraphs)]
DeviceId = Annotated[Line, stated(pattern="^[0-9a-fA-F]{8}$")]
Id = Annotated[int, Field(ge=0, lt=2**31)]  # of a resident
Serial = Annotated[int, Field(ge=0, lt=2**63)]  # of anything more numerous


class Input(BaseModel):
    """A form or a request's body. A misspelt key is refused, not ignored."""

    model_config = ConfigDict(extra="forbid", str_strip_whitespace=True, allow_inf_nan=False)
