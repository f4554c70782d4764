"""The service, as the caller of an HTTP request may use it."""

from base64 import b64decode
from urllib.parse import unquote

from starlette.requests import HTTPConnection

from forebay.transport.credentials import TOKEN
from forebay.transport.remote import RemoteService
from forebay_core.errors import AccessDeniedError


def token_of(request: HTTPConnection) -> str:
    """Empty for none. Only the server can tell whether it is good."""
    scheme, _, given = request.headers.get("authorization", "").partition(" ")
    if not scheme:
        return unquote(request.cookies.get(cookie_name(request), ""))
    if scheme.lower() == "basic":
        return _password_in(given.strip())
    return given.strip() if scheme.lower() == "bearer" else ""


def cookie_name(request: HTTPConnection) -> str:
    """Of a signed-in browser's token. Two fronts on one host would otherwise share a cookie."""
    port = request.headers.get("host", "").rpartition(":")[2]
    return f"forebay-{port}" if port.isdigit() else "forebay"


def _password_in(encoded: str) -> str:
    """A spreadsheet can send only a name and a password. The name is passed over."""
    try:
        return b64decode(encoded, validate=True).decode("latin-1").partition(":")[2]
    except ValueError:
        raise AccessDeniedError("The name and password are not in Base64.") from None


def service_for(request: HTTPConnection) -> RemoteService:
    upstream: RemoteService = request.app.state.upstream
    token = token_of(request)
    if not TOKEN.fullmatch(token):
        raise AccessDeniedError("The token is too long, or holds a character that none has.")
    return upstream.with_token(token)
