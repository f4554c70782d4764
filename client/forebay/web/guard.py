"""What stands before every route: checks of Host, Origin and size, and a browser's orders."""

from collections.abc import Collection
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from forebay.web.errors import refusal
from forebay_core.contract.limits import TooLargeError

BODY_BYTES = 16 * 2**20

_POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; img-src 'self' data:; "
    # The plots are inline SVG with style attributes.
    "style-src 'self' 'unsafe-inline'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "content-security-policy": _POLICY,
    "x-content-type-options": "nosniff",
    "cross-origin-resource-policy": "same-origin",
    # With no-referrer, a browser would post the pages' own forms from the origin "null".
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
}
"""On every answer that does not set its own."""
_TOO_LARGE = f"The body is over the limit of {BODY_BYTES >> 20} MiB. Send it in several calls."


class Guard:
    def __init__(self, app: ASGIApp, hosts: Collection[str]) -> None:
        """`hosts` are the names by which the front is reached, beside those of loopback."""
        self._app = app
        self._hosts = {host.strip("[]").lower() for host in hosts}
        self._on_every_address = bool(self._hosts & {"0.0.0.0", "::"})

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        refused = None if scope["type"] == "lifespan" else self._refusal(scope)
        if refused is None:
            await self._app(scope, _within_limit(receive), send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await refused(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> Response | None:
        headers = Headers(scope=scope)
        if not self._is_own(_host_in(f"//{headers.get('host', '')}")):
            return refusal(
                400, "The front does not go by this name. Start it with --allow-host NAME."
            )
        if scope.get("method") not in ("GET", "HEAD") and self._is_from_elsewhere(headers):
            return refusal(403, "A page of another site may not write here. Use the front's own.")
        if int(headers.get("content-length", 0)) > BODY_BYTES:
            return refusal(413, _TOO_LARGE)
        return None

    def _is_own(self, host: str) -> bool:
        """Any other name may be a stranger's that was pointed here, to let their page read."""
        try:
            address = ip_address(host)
        except ValueError:
            return host == "localhost" or host in self._hosts
        return address.is_loopback or self._on_every_address or host in self._hosts

    def _is_from_elsewhere(self, headers: Headers) -> bool:
        origin, site = headers.get("origin"), headers.get("sec-fetch-site")
        if origin is None:
            return site not in (None, "same-origin", "none")
        if origin.partition("://")[2].lower() == headers["host"].lower():
            return False
        # A proxy may have rewritten Host. No page can forge the browser's own word.
        return not (site == "same-origin" and self._is_own(_host_in(origin)))


def _host_in(url: str) -> str:
    """In lower case and without brackets. Empty if there is none, or more than a host and port."""
    try:
        parts = urlsplit(url)
        parts.port  # noqa: B018 (it refuses what is not a port)
    except ValueError:
        return ""
    has_more = parts.username is not None or not url.endswith(f"//{parts.netloc}")
    return "" if has_more else parts.hostname or ""


def _within_limit(receive: Receive) -> Receive:
    """For a body that comes in chunks, and so does not say how long it is."""
    count = 0

    async def counting() -> Message:
        nonlocal count
        message = await receive()
        count += len(message.get("body", b""))
        if count > BODY_BYTES:
            raise TooLargeError(_TOO_LARGE)
        return message

    return counting
