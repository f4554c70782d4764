"""The front's routes, and how their errors are answered."""

import asyncio

from starlette.applications import Starlette
from starlette.exceptions import HTTPException

from forebay.transport.remote import RemoteService
from forebay.web.api.serving import api_routes
from forebay.web.changes import Changes
from forebay.web.errors import error_response
from forebay.web.pages.cascade_page import CascadePage
from forebay.web.pages.routes import page_routes
from forebay_core.errors import ForebayError
from forebay_core.operation.briefing.options import CascadeBriefingOptions


def web_front(upstream: RemoteService, cascade: CascadeBriefingOptions | None = None) -> Starlette:
    cascade_page = CascadePage(cascade) if cascade else None
    app = Starlette(
        routes=[
            *api_routes(),
            *page_routes(cascade_page),
        ],
        exception_handlers=dict.fromkeys((ForebayError, HTTPException, 500), error_response),
    )
    app.state.upstream = upstream
    app.state.cascade = cascade_page
    app.state.changes = Changes()
    app.state.showings = {}
    app.state.stopping = asyncio.Event()
    return app
