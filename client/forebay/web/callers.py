"""The service, as the caller of an HTTP request may use it."""

from starlette.requests import HTTPConnection

from forebay.transport.remote import RemoteService


def token_of(request: HTTPConnection) -> str:
    """Empty for none. Only the server can tell whether it is good."""
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else ""


def service_for(request: HTTPConnection) -> RemoteService:
    upstream: RemoteService = request.app.state.upstream
    return upstream.with_token(token_of(request))
