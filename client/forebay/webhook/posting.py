"""Posting one message. No error quotes the URL, its host or the reply, as any may be a secret."""

from dataclasses import dataclass
from hashlib import sha256
from http import HTTPStatus

import httpx

from forebay.feeds.web import PASSING, seconds_asked, web_url
from forebay.webhook.outbox import Message
from forebay_core.errors import InvalidInputError

_SILENCE_SECONDS = 30.0
_ABOUT_THE_MESSAGE = (400, 409, 413, 422)


@dataclass(frozen=True)
class Failure:
    text: str
    may_pass: bool = False
    """By itself, and soon."""
    is_about_the_message: bool = False
    """So that other messages may still be taken."""
    retry_after: float = 0.0
    """The seconds that the webhook asks to be left alone."""


class Webhook:
    def __init__(self, url: str) -> None:
        parsed = web_url(url.strip())
        if parsed is None:
            raise InvalidInputError(
                "The webhook must be http(s)://HOST/PATH. Give it after --webhook, or set "
                "FOREBAY_WEBHOOK and give --webhook alone."
            )
        self._url = parsed
        self.digest = sha256(str(parsed).encode()).hexdigest()
        """Tells one URL from another without giving either away."""
        self._http = httpx.Client(timeout=_SILENCE_SECONDS, follow_redirects=False)

    def close(self) -> None:
        self._http.close()

    def post(self, message: Message) -> Failure | None:
        """None if the webhook took it."""
        headers = {"Content-Type": "application/json", "Idempotency-Key": message.id}
        try:
            # As a stream, so that the reply's body is never read.
            with self._http.stream(
                "POST", self._url, content=message.body, headers=headers
            ) as reply:
                return None if reply.is_success else _failure(reply)
        except (httpx.RequestError, httpx.InvalidURL, UnicodeError) as error:
            return Failure(f"The webhook did not answer ({type(error).__name__}).", may_pass=True)


def _failure(reply: httpx.Response) -> Failure:
    status = reply.status_code
    said = f"The webhook answered {status} {httpx.codes.get_reason_phrase(status)}".strip()
    if status in (*PASSING, HTTPStatus.TOO_EARLY) or reply.is_server_error:
        wait = seconds_asked(reply.headers.get("Retry-After", ""))
        return Failure(f"{said}.", may_pass=True, retry_after=wait)
    if status in _ABOUT_THE_MESSAGE:
        return Failure(said, is_about_the_message=True)
    if reply.is_redirect:
        return Failure(f"{said}, which is not followed. Give the URL that it has moved to.")
    return Failure(f"{said}. Check its URL.")
