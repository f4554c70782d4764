"""The front's routes, and what stands before them."""

from starlette.applications import Starlette

from forebay.transport.remote import RemoteService


def web_front(upstream: RemoteService) -> Starlette:
    app = Starlette(routes=[])
    app.state.upstream = upstream
    return app
