"""The table of issued outlooks. Rows are added, and never changed or removed.

An outlook is kept as the bytes of its message, whose fields keep their numbers in every release.
"""

import json
import time
from datetime import UTC, datetime, timedelta
from itertools import accumulate

import numpy as np
import sqlalchemy as sa

from forebay_core.contract.as_of import parse_time
from forebay_core.contract.issued import (
    IssuedOutlook,
    IssuedPage,
    IssueRequest,
    ListIssuedRequest,
    options_as_text,
)
from forebay_core.contract.results import Outlook
from forebay_server.store.entries import SeriesKey
from forebay_server.store.log import Reader, Writer, given
from forebay_server.store.schema import issued

PAGE_BYTES = 16 * 2**20
"""A page ends with the outlook that passes this."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_TICK = timedelta(microseconds=1)
_LARGEST_NUMBER = 2**31 - 1

_of_site = issued.c.site == given("site")
_asked = sa.and_(
    _of_site,
    issued.c.number.between(given("low"), given("high")),
    issued.c.time.between(given("since"), given("until")),
)
_orders = {False: issued.c.number.asc(), True: issued.c.number.desc()}
_forms = {False: sa.func.coalesce(issued.c.with_members, issued.c.outlook), True: issued.c.outlook}
_about = [issued.c[name] for name in ("number", "time", "note", "options", "source", "created")]
_SIZES = {
    (newest_first, no_members): sa.select(issued.c.number, sa.func.length(form))
    .where(_asked)
    .order_by(order)
    .limit(given("count"))
    for newest_first, order in _orders.items()
    for no_members, form in _forms.items()
}
_ROWS = {
    (newest_first, no_members): sa.select(*_about, form).where(_asked).order_by(order)
    for newest_first, order in _orders.items()
    for no_members, form in _forms.items()
}
_LAST_NUMBER = sa.select(sa.func.max(issued.c.number)).where(_of_site)
_LAST_SERIAL = sa.select(sa.func.max(issued.c.serial))
_SITES = (
    sa.select(issued.c.site)
    .where(issued.c.serial > given("after"), issued.c.serial <= given("last"))
    .distinct()
)
_ADD = issued.insert()

Row = dict[str, object]


def packed(request: IssueRequest, outlook: Outlook, created: int) -> Row:
    """All of a row that can be made before the write lock is taken."""
    # An embedded engine does without gRPC until it needs this.
    from forebay_proto import codec

    call = codec.CALLS["forecast"]
    totals = tuple(total.model_copy(update={"members": np.empty(0)}) for total in outlook.totals)
    brief = outlook.model_copy(update={"members": outlook.members[:0], "totals": totals})
    return {
        "site": outlook.site,
        "created": created,
        "revision": outlook.revision,
        "model": outlook.model,
        "model_version": outlook.model_version,
        "source": request.source,
        "note": request.note,
        "options": json.dumps(options_as_text(request.forecast)),
        "request": codec.encode(request.forecast, call.request),
        "outlook": codec.encode(brief, call.answer),
        "with_members": codec.encode(outlook, call.answer) if outlook.members.size else None,
    }


def add(writer: Writer, row: Row) -> int:
    """Keep a packed row, and give its number."""
    number = last_number(writer, str(row["site"])) + 1
    now = time.time_ns() // 1000
    writer.run(_ADD, serial=last_serial(writer) + 1, number=number, time=now, **row)
    return number


def page_of(reader: Reader, request: ListIssuedRequest) -> IssuedPage:
    bounds, form = _bounds(request), (request.newest_first, request.no_members)
    sizes = reader.run(_SIZES[form], site=request.site, count=request.page_size + 1, **bounds)
    if not sizes:
        return IssuedPage()
    before = accumulate((size for _, size in sizes), initial=0)
    numbers = [
        number
        for (number, _), so_far in zip(sizes[: request.page_size], before, strict=False)
        if so_far < PAGE_BYTES
    ]
    bounds |= {"low": min(numbers), "high": max(numbers)}
    rows = reader.run(_ROWS[form], site=request.site, **bounds)
    head = reader.head(SeriesKey(request.site))
    return IssuedPage(
        issued=tuple(
            IssuedOutlook(
                number=number,
                time=f"{_EPOCH + ticks * _TICK:%Y-%m-%dT%H:%M:%S.%f}Z",
                outlook=_outlook_in(data),
                note=note,
                options=json.loads(options),
                source=source,
                of_deleted_site=head is None or head.created != created,
            )
            for number, ticks, note, options, source, created, data in rows
        ),
        next_page_token=str(numbers[-1]) if len(numbers) < len(sizes) else "",
    )


def last_number(reader: Reader, site: str) -> int:
    return reader.run(_LAST_NUMBER, site=site)[0][0] or 0


def last_serial(reader: Reader) -> int:
    """Counts the issues of all sites. An issue makes no revision, so watchers follow this too."""
    return reader.run(_LAST_SERIAL)[0][0] or 0


def sites_issued_for(reader: Reader, after: int, last: int) -> list[str]:
    """Between two values of `last_serial`."""
    return [site for (site,) in reader.run(_SITES, after=after, last=last)]


def _bounds(request: ListIssuedRequest) -> dict[str, int]:
    """The numbers and times between which the page lies, ends included."""
    low, high = request.number or 1, request.number or _LARGEST_NUMBER
    if request.page_token and request.newest_first:
        high = min(high, int(request.page_token) - 1)
    elif request.page_token:
        low = max(low, int(request.page_token) + 1)
    since = request.since or "0001-01-01"
    return {
        "low": low,
        "high": high,
        "since": _ticks(since if ":" in since else f"{since}T00:00"),
        "until": _ticks(request.until or "9999-12-31"),
    }


def _ticks(text: str) -> int:
    return (parse_time(text) - _EPOCH) // _TICK


def _outlook_in(data: bytes) -> Outlook:
    from forebay_proto import codec

    outlook: Outlook = codec.decode(bytes(data), codec.CALLS["forecast"].answer)
    return outlook
