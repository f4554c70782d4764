"""The front's routes, and how their errors are answered."""

from starlette.applications import Starlette
from starlette.exceptions import HTTPException

from forebay.transport.remote import RemoteService
from forebay.web.errors import error_response
from forebay_core.errors import ForebayError


def web_front(upstream: RemoteService) -> Starlette:
    app = Starlette(
        routes=[],
        exception_handlers=dict.fromkeys((ForebayError, HTTPException, 500), error_response),
    )
    app.state.upstream = upstream
    return app
