"""The front's routes, and how their errors are answered."""

import asyncio

from starlette.applications import Starlette
from starlette.exceptions import HTTPException

from forebay.transport.remote import RemoteService
from forebay.web.api.serving import api_routes
from forebay.web.changes import Changes
from forebay.web.errors import error_response
from forebay.web.pages.routes import page_routes
from forebay_core.errors import ForebayError


def web_front(upstream: RemoteService) -> Starlette:
    app = Starlette(
        routes=[
            *api_routes(),
            *page_routes(),
        ],
        exception_handlers=dict.fromkeys((ForebayError, HTTPException, 500), error_response),
    )
    app.state.upstream = upstream
    app.state.changes = Changes()
    app.state.showings = {}
    app.state.stopping = asyncio.Event()
    return app
