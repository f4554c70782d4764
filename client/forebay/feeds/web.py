"""JSON from one host, patiently and within limits.

No message quotes a reply or a link, since either may repeat the caller's key.
"""

import json
import time
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from typing import Any

import httpx

from forebay_core.errors import ForebayError, InvalidInputError, UnavailableError

LARGEST_REPLY = 128 * 2**20
"""In bytes, after unpacking."""
RETRY_PAUSES = (1.0, 2.0, 4.0, 8.0)
LONGEST_WAIT = 300.0
"""A host that asks for a longer pause is left alone until a poll that comes after it."""

_SILENCE_SECONDS = 60.0
_REPLY_SECONDS = 600.0
_REDIRECTS = 5
PASSING = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)


class Host:
    def __init__(
        self,
        base_url: str,
        headers: Mapping[str, str],
        note: Callable[[str], None],
        *,
        forbids_bursts: bool = False,
        may_send_nothing: bool = False,
    ) -> None:
        """A host that `forbids_bursts` says "too many requests" with a 403.

        From one that `may_send_nothing`, an empty reply is the document None.
        """
        self._base = _parsed_base(base_url)
        self._name = self._base.netloc.decode()
        self._note = note
        self._http = httpx.Client(headers=headers, timeout=_SILENCE_SECONDS)
        self._quiet_until = 0.0
        self._passing = (*PASSING, HTTPStatus.FORBIDDEN) if forbids_bursts else PASSING
        self._may_send_nothing = may_send_nothing
        self.answered_at = datetime.now(UTC)
        """When the latest reply began, by the host's own clock if it gave the time."""

    def close(self) -> None:
        self._http.close()

    def link(self, page: httpx.URL, href: str) -> httpx.URL:
        """Where a page's link or redirect leads, which must be this same host."""
        try:
            url = page.join(href)
        except (httpx.InvalidURL, ValueError):
            raise ForebayError(f"{self._name} gave a link that is not a URL.") from None
        if (url.scheme, url.netloc) != (self._base.scheme, self._base.netloc):
            raise ForebayError(
                f"{self._name} pointed to another host, which was not followed. If the service "
                "has moved, give its new --base-url."
            )
        return url

    def url(self, path: str, query: Mapping[str, str]) -> httpx.URL:
        return self._base.copy_with(path=f"{self._base.path.rstrip('/')}/{path}", params=query)

    def get(self, url: httpx.URL, *, retry: bool = True) -> Any:
        for pause in RETRY_PAUSES if retry else ():
            self._keep_quiet()
            try:
                return self._get_once(url)
            except UnavailableError:
                self._quiet_until = max(self._quiet_until, time.monotonic() + pause)
        self._keep_quiet()
        return self._get_once(url)

    def _keep_quiet(self) -> None:
        wait = self._quiet_until - time.monotonic()
        if wait > LONGEST_WAIT:
            raise UnavailableError(
                f"{self._name} asks for no requests in the next {wait / 60:.0f} minutes. Poll "
                "less often, or get an API key for a higher limit."
            )
        if wait > max(RETRY_PAUSES):
            self._note(f"Waiting {wait:.0f} s, as {self._name} asks.")
        if wait > 0:
            time.sleep(wait)

    def _get_once(self, url: httpx.URL) -> Any:
        for _ in range(_REDIRECTS):
            try:
                with self._http.stream("GET", url) as reply:
                    if not reply.has_redirect_location:
                        self._check_status(reply)
                        self.answered_at = _time(reply.headers.get("Date", "")) or datetime.now(UTC)
                        return self._document(reply)
                    url = self.link(url, reply.headers["Location"])
            except httpx.RequestError as error:
                raise UnavailableError(
                    f"{self._name} did not answer in full ({type(error).__name__}). Check the "
                    "network and --base-url, or try later."
                ) from None
        raise ForebayError(f"{self._name} keeps redirecting. Check --base-url.")

    def _check_status(self, reply: httpx.Response) -> None:
        status = reply.status_code
        said = f"{self._name} answered {status} {httpx.codes.get_reason_phrase(status)}".strip()
        if status in self._passing or reply.is_server_error:
            self._quiet_until = time.monotonic() + seconds_asked(
                reply.headers.get("Retry-After", "")
            )
            raise UnavailableError(f"{said}. Try later.")
        if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
            raise ForebayError(f"{said}. Check the API key.")
        if status != HTTPStatus.OK:
            raise ForebayError(f"{said}. Check --base-url.")

    def _document(self, reply: httpx.Response) -> Any:
        body, deadline = bytearray(), time.monotonic() + _REPLY_SECONDS
        for chunk in reply.iter_bytes():
            body += chunk
            if len(body) > LARGEST_REPLY:
                raise ForebayError(
                    f"{self._name} sent more than the limit of {LARGEST_REPLY / 2**20:g} MiB in "
                    "one reply. Check --base-url."
                )
            if time.monotonic() > deadline:
                raise httpx.ReadTimeout("The reply is too slow.")
        if self._may_send_nothing and not body.strip():
            return None
        try:
            return json.loads(body)
        except (ValueError, RecursionError):
            raise UnavailableError(
                f"{self._name} sent a reply that is not JSON. Check --base-url, or try later."
            ) from None


def web_url(text: str) -> httpx.URL | None:
    """None unless the text is http(s)://HOST, with any port, path and query."""
    try:
        url = httpx.URL(text)
        is_usable = url.scheme in ("http", "https") and url.host and (url.port or 0) < 2**16
    except (httpx.InvalidURL, ValueError):
        return None
    return url if is_usable else None


def _parsed_base(text: str) -> httpx.URL:
    url = web_url(text)
    if url is None or url.query:
        raise InvalidInputError("The base URL must be http(s)://HOST/PATH, with no query.")
    return url


def seconds_asked(retry_after: str) -> float:
    """The header holds either seconds or a date."""
    if retry_after.isdecimal():
        return float(retry_after[:9])
    until = _time(retry_after)
    return until.timestamp() - time.time() if until else 0.0


def _time(header: str) -> datetime | None:
    try:
        stated = parsedate_to_datetime(header)
        return stated.replace(tzinfo=stated.tzinfo or UTC).astimezone(UTC)
    except (ValueError, OverflowError):
        return None
