"""The overview: every site at a glance, a hundred to a page."""

from dataclasses import replace
from functools import partial
from typing import Any
from urllib.parse import urlencode

from starlette.concurrency import run_in_threadpool
from starlette.requests import HTTPConnection

from forebay.rounding import is_telling
from forebay.staleness import is_long_ago
from forebay.web.callers import service_for
from forebay.web.pages.layout import Content, render
from forebay_core.contract.status import ListStatusRequest

_ORDERS = {
    "name": "Name",
    "attention": "Needs attention",
    "dry": "Driest outlook",
    "wet": "Wettest outlook",
    "oldest": "Oldest data",
}
_CONTROLS = ("search", "order", "page")


async def overview(request: HTTPConnection) -> Content:
    given: dict[str, Any] = {
        name: text for name in _CONTROLS if (text := request.query_params.get(name))
    }
    asked = ListStatusRequest(**given)
    return await run_in_threadpool(_content, request, asked)


def _content(request: HTTPConnection, asked: ListStatusRequest) -> Content:
    listed = service_for(request).list_status(asked)
    cascade = request.app.state.cascade
    html = render(
        "overview.html",
        asked=asked,
        cascade=cascade.link_text(request) if cascade else "",
        listed=listed,
        orders=_ORDERS,
        is_telling=is_telling,
        is_long_ago=is_long_ago,
        link=partial(_link, asked),
    )
    content = Content("All sites", (html,))
    # Each call puts more sites in their place, so an open page asks until all are.
    return replace(content, fresh_for=0) if listed.pending else content


def _link(asked: ListStatusRequest, **changes: object) -> str:
    """The address of the same list, from its first page, but for the `changes`."""
    query = asked.model_dump(include={"search", "order"}, exclude_defaults=True) | changes
    return f"/?{urlencode(query)}"
