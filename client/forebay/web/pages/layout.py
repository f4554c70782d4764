"""What every page shares: its templates, the links between pages, and the frame around it."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader
from starlette.requests import HTTPConnection
from starlette.responses import HTMLResponse

from forebay.page import issue_wording, wording
from forebay.page.assembly import new_environment
from forebay.rounding import alone
from forebay.web.callers import cookie_name
from forebay.web.errors import status_of
from forebay.web.pages.plots import values_of
from forebay.web.paths import path_segment
from forebay_core.contract.results import SpanTotal
from forebay_core.contract.status import SiteStatus
from forebay_core.errors import ForebayError
from forebay_core.records.calendar import PERIOD_NAMES

_TROUBLES = {
    400: "That cannot be shown",
    403: "Not allowed",
    404: "No such site",
    503: "The server does not answer",
    504: "The server is too slow",
}


@dataclass(frozen=True)
class Content:
    """What a page shows inside the frame."""

    title: str
    parts: tuple[str | None, ...]
    """HTML. An open page is sent only the parts that changed, and None leaves one as it is."""
    status: int = 200
    fresh_for: float = 60.0
    """Seconds until it is made again though no site changed, since feeds fall late unannounced."""
    unfinished: asyncio.Future[Any] | None = None
    """Work after which there is more to show."""
    sources: object = None
    """What it was made from, which stays on its shelves while the page is open."""


View = Callable[[HTTPConnection], Awaitable[Content]]
"""Makes a page from its address and the caller's token alone. It may raise `ForebayError`."""


def site_url(site: str) -> str:
    """The address of a site's page."""
    return f"/sites/{path_segment(site)}"


def own_url(request: HTTPConnection) -> str:
    """The path and query as they were sent. `request.url` would undo a site id's escapes."""
    path, query = request.scope["raw_path"], request.scope["query_string"]
    return str((path + b"?" + query if query else path).decode("latin-1"))


def render(template: str, **names: object) -> str:
    """One of this folder's templates, which may use those of `report` too."""
    return live_templates().get_template(template).render(**names)


def framed(request: HTTPConnection, content: Content, is_live: bool = True) -> HTMLResponse:
    html = render(
        "frame.html",
        content=content,
        is_live=is_live,
        is_signed_in=cookie_name(request) in request.cookies,
    )
    return HTMLResponse(html, content.status)


def trouble(error: ForebayError) -> Content:
    """A page that says why the one asked for cannot be shown."""
    title = _TROUBLES.get(status := status_of(error), "Something went wrong")
    return Content(title, (render("trouble.html", title=title, error=error),), status)


def wants_token(error: ForebayError) -> bool:
    return status_of(error) == 401


@cache
def live_templates() -> Environment:
    templates = new_environment()
    templates.loader = ChoiceLoader(
        [PackageLoader("forebay.web.pages"), PackageLoader("forebay.page")]
    )
    templates.globals.update(site_url=site_url, values_of=values_of, version=version("forebay"))
    templates.globals.update(period=wording.short_date, period_names=PERIOD_NAMES, span_of=_span_of)
    templates.filters.update(as_given=lambda flow: f"{flow:z,.10g}", as_read=_as_read)
    return templates


def _span_of(months: SiteStatus | SpanTotal) -> str:
    return issue_wording.period(f"{months.first}..{months.last}")


def _as_read(flow: float) -> str:
    """As it was given, unless that is a computed figure with more digits than any gauge reads."""
    return f"{flow:z,.10g}" if float(f"{flow:.6g}") == flow else alone(flow)
