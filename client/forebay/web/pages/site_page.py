"""A site's page. Its latest value and headline follow a write at once, and its outlook next."""

from dataclasses import replace
from functools import partial
from urllib.parse import quote

from starlette.concurrency import run_in_threadpool
from starlette.requests import HTTPConnection, Request
from starlette.responses import HTMLResponse, Response

from forebay.labels import site_label, whereabouts
from forebay.web.callers import service_for
from forebay.web.errors import status_of
from forebay.web.pages.controls import Controls
from forebay.web.pages.entries import Entry, enter
from forebay.web.pages.following import page_response
from forebay.web.pages.layout import Content, own_url, render
from forebay.web.pages.outlook import Order
from forebay.web.pages.places import Places
from forebay.web.pages.present import Reader
from forebay.web.pages.signing_in import form_of
from forebay.web.pages.worker import workers
from forebay.web.paths import site_in_path
from forebay_core.errors import ForebayError, RecordTooShortError


def site_of(request: HTTPConnection) -> str:
    """A slash in the id may be escaped or not, since no route lies below a site's page."""
    return site_in_path(quote(request.path_params["site"]))


class SitePages:
    def __init__(self) -> None:
        self._reader, self._places = Reader(), Places()
        workers()  # They take seconds to start, and the first page should not wait.

    async def view(self, request: HTTPConnection, entry: Entry | None = None) -> Content:
        site, controls = site_of(request), Controls.of(request.query_params)
        present = await run_in_threadpool(
            self._reader.present, service_for(request), site, controls
        )
        held, error = present.held, present.error
        is_too_short = isinstance(error, RecordTooShortError) and not present.headline
        is_bad = error is not None and not is_too_short
        place, unfinished = self._places.of(site, controls), None
        if error is None:
            order = Order(held.record, controls.options(), present.horizon, present.issues)
            last_issue = present.issues.newest[0].number if present.issues else 0
            state = held.site, present.horizon, last_issue
            outlook, unfinished = await place.for_page(request, order, state, present.read_at)
        else:
            outlook = "" if is_bad else render("no_outlook.html", error=error)
        label = site_label(site, held.site.name)
        part = partial(render, present=present, site=held.site, held=held, controls=controls)
        parts = (
            part("now.html", label=label, whereabouts=whereabouts(held.record.nameplate)),
            part("controls.html", error=error if is_bad else None),
            outlook,
            part("values.html", entry=entry, url=own_url(request)),
        )
        status = 400 if is_bad else 200
        return Content(label, parts, status, unfinished=unfinished, sources=(present, place))

    async def post(self, request: Request) -> Response:
        """Add or correct a value. A script asks for what came of it alone, without the page."""
        entry = Entry()
        try:
            form = await form_of(request)
            entry = Entry(form.get("date", "").strip(), form.get("flow", "").strip())
            entry = await run_in_threadpool(enter, service_for(request), site_of(request), entry)
        except ForebayError as error:
            entry = replace(entry, error=error)
        if "forebay-fragment" in request.headers:
            # A browser would log another status as the page's own error.
            return HTMLResponse(render("entry.html", entry=entry))
        response = await page_response(request, partial(self.view, entry=entry))
        response.status_code = status_of(entry.error) if entry.error else response.status_code
        return response
