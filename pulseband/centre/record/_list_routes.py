"""Previewing and importing a list of residents, in the REST API and on a page."""

import base64
from typing import Annotated, Literal

from fastapi import APIRouter, Form, Query, UploadFile
from starlette.responses import Response

from pulseband.centre.common.inputs import Line
from pulseband.centre.record import _list_import
from pulseband.centre.residents import lists
from pulseband.centre.web.visit import Care, Visit
from pulseband.errors import UserError

api = APIRouter(prefix="/api/residents/import", tags=["residents"])
pages = APIRouter(prefix="/residents/import", include_in_schema=False)

_DateOrder = Literal["", "dmy", "mdy"]
_Encoding = Annotated[Line, Query(description="Such as cp1250, if it cannot be told")]
_FIELD_CHARACTERS = 500_000  # a form's field holds 1 MB


@api.post("/preview")
def preview_residents(
    visit: Care, file: UploadFile, encoding: _Encoding = "", date_order: _DateOrder = ""
) -> _list_import.Preview:
    """Says who a list would add and change, and stores nothing."""
    listed = lists.read(*_content(file), encoding, date_order)
    with visit.read() as db:
        return _list_import.preview(db, listed)


@api.post("", response_model_exclude_defaults=True)
def import_residents(
    visit: Care,
    file: UploadFile,
    encoding: _Encoding = "",
    date_order: _DateOrder = "",
    previewed: Annotated[Line, Query(description="A preview's `digest`: 409 if it is stale")] = "",
) -> lists.Outcome:
    """Adds the newcomers in a CSV file or a workbook, and brings the others up to date.

    One bad row refuses the whole list.
    """
    return _store(visit, lists.read(*_content(file), encoding, date_order), previewed)


@pages.post("")
def import_list(
    visit: Care,
    encoding: Annotated[Line, Form()] = "",
    date_order: Annotated[_DateOrder, Form()] = "",
) -> Response:
    outcome = import_residents(visit, visit.uploads("file")[0], encoding, date_order)
    return visit.done("/residents", str(outcome))


@pages.post("/preview")
def preview_page(
    visit: Care,
    encoding: Annotated[Line, Form()] = "",
    date_order: Annotated[_DateOrder, Form()] = "",
) -> Response:
    """The page carries the file back, so the centre keeps nothing until it is confirmed."""
    data, name = _content(visit.uploads("file")[0])
    listed = lists.read(data, name, encoding, date_order)
    with visit.read() as db:
        preview = _list_import.preview(db, listed)
    text = base64.b64encode(data).decode()
    parts = [text[at : at + _FIELD_CHARACTERS] for at in range(0, len(text), _FIELD_CHARACTERS)]
    carried = {"encoding": encoding, "date_order": date_order, "previewed": preview.digest}
    return visit.page("list_preview.html", name=name, preview=preview, parts=parts, carried=carried)


@pages.post("/confirm")
def confirm(
    visit: Care,
    part: Annotated[list[str], Form()],
    previewed: Annotated[Line, Form()],
    encoding: Annotated[Line, Form()] = "",
    date_order: Annotated[_DateOrder, Form()] = "",
) -> Response:
    try:
        data = base64.b64decode("".join(part), validate=True)
    except ValueError:
        raise UserError("the list did not arrive whole: choose the file again") from None
    outcome = _store(visit, lists.read(data, "the list", encoding, date_order), previewed)
    return visit.done("/residents", str(outcome))


def _content(file: UploadFile) -> tuple[bytes, str]:
    return file.file.read(lists.MAX_BYTES + 1), file.filename or "the list"


def _store(visit: Visit, listed: lists.ResidentList, previewed: str) -> lists.Outcome:
    with visit.write() as db:
        outcome = _list_import.store(db, listed, visit.user.name, previewed)
        visit.audit(db, "imported", f"{outcome.added} residents")
    return outcome
