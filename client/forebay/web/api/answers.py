"""A route's answer as JSON, CSV or a workbook, written by the code that the command line uses."""

import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import IO, Literal
from urllib.parse import quote

from pydantic_core import to_json
from starlette.responses import Response, StreamingResponse

from forebay.web.api.receipts import Receipt, rows_of
from forebay.writing.formats.json_series import write_documents
from forebay.writing.tables import Columns, write_csv
from forebay.writing.workbook import check_rows, write_workbook
from forebay_core.frozen import Frozen

MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_BYTES_IN_MEMORY = 2**22


class Form(Frozen):
    format: Literal["json", "csv", "xlsx"] = "json"


@dataclass(frozen=True)
class Table:
    """An answer in both its forms. Given as a generator, the one not asked for costs nothing."""

    rows: Iterable[Columns]
    documents: Iterable[object] | Frozen
    """A list as the command line writes it, or a page that says how to go on."""
    fewest_rows: int = 0
    """Known without making them, so that too long a workbook is refused at once."""


def json_of(document: object) -> bytes:
    return to_json(document, inf_nan_mode="null")


def response_of(answer: Table | Receipt, format: str, name: str) -> Response:
    """`name` is that of the file, should the answer be saved."""
    if not isinstance(answer, Table):
        answer = Table(map(rows_of, [answer]), answer)
    if format == "json" and isinstance(answer.documents, Frozen):
        return Response(json_of(answer.documents), media_type=MEDIA_TYPES["json"])
    # Written whole before any is sent, so that an error still gets its own status.
    file = SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115 (the response closes it)
    if format == "xlsx":
        check_rows(answer.fewest_rows)
        write_workbook(answer.rows, file)
    else:
        text = io.TextIOWrapper(file, "utf-8", newline="")
        if format == "csv":
            write_csv(answer.rows, text)
        else:
            write_documents(answer.documents, text)
        text.detach()
    size = file.tell()
    file.seek(0)
    headers = {"content-length": str(size)}
    if format != "json":
        headers["content-disposition"] = _attachment(f"{name}.{format}")
    if size > _BYTES_IN_MEMORY:
        return StreamingResponse(_chunks(file), 200, headers, MEDIA_TYPES[format])
    with file:
        return Response(file.read(), 200, headers, MEDIA_TYPES[format])


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        while chunk := file.read(_BYTES_IN_MEMORY):
            yield chunk


def _attachment(name: str) -> str:
    """The name holds a site's id, which must not become a path, a flag or a hidden file."""
    name = re.sub(r"^[.-]|[^\w. -]", "_", name)
    plain = re.sub(r"[^ -~]", "_", name)
    return f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name)}"
