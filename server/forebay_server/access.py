"""Who may call what. Every call but the health check needs a token, once there are any."""

import hmac
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any

import grpc
from grpc_health.v1 import health
from grpc_reflection.v1alpha import reflection

from forebay_core.contract.limits import check_site_id
from forebay_core.contract.requests import WriteRequest
from forebay_core.errors import AccessDeniedError, InvalidInputError, ReadOnlyError
from forebay_proto import codec
from forebay_server.logs import Outcomes

SHORTEST_TOKEN = 16

_ENTRY = re.compile(rf"\s*(read|write)\s+([!-+\--~]{{{SHORTEST_TOKEN},512}})(?![^\s,])\s*")
_HEALTH = f"/{health.SERVICE_NAME}/"
_NAMES = {call.path: call.name for call in codec.CALLS.values()}
_READS = {f"/{reflection.SERVICE_NAME}/ServerReflectionInfo"} | {
    call.path
    for call in codec.CALLS.values()
    if not issubclass(codec.TYPES[call.request.DESCRIPTOR.name], WriteRequest)
}


@dataclass(frozen=True)
class Token:
    secret: str = field(repr=False)
    may_write: bool
    sites: frozenset[str] | None = None
    """The ids of the sites, and of the stations, that it is limited to. None for no limit."""


def parse_tokens(text: str, origin: str) -> tuple[Token, ...]:
    """Lines of `read TOKEN` or `write TOKEN`, or the same between commas. No error quotes one.

    A JSON list of site ids after a token limits it to those.
    """
    tokens: dict[str, Token] = {}
    for number, line in enumerate(text.splitlines(), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        try:
            for token in _tokens_in(line):
                if tokens.setdefault(token.secret, token) is not token:
                    raise InvalidInputError("a token is repeated. Keep one.")
        except InvalidInputError as error:
            raise InvalidInputError(f"{origin}, line {number}: {error}") from None
    if not tokens:
        raise InvalidInputError(f"{origin} holds no token. Add one, as `write TOKEN`.")
    return tuple(tokens.values())


def _tokens_in(line: str) -> Iterator[Token]:
    while parts := _ENTRY.match(line):
        rest, sites = line[parts.end() :], None
        if rest.startswith("["):
            sites, rest = _sites_from(rest)
        yield Token(parts[2], parts[1] == "write", sites)
        if not rest:
            return
        if not rest.startswith(","):
            break
        line = rest[1:]
    raise InvalidInputError(
        f"write `read TOKEN` or `write TOKEN`, with {SHORTEST_TOKEN} to 512 ASCII characters and "
        "no comma or space in the token. `openssl rand -hex 32` makes one. To limit it to some "
        'sites, add their ids as in `read TOKEN ["01434000", "Lees Ferry"]`.'
    )


def _sites_from(text: str) -> tuple[frozenset[str], str]:
    """The ids in the JSON list that the text starts with, and the text that follows it."""
    with suppress(ValueError, RecursionError, InvalidInputError):
        sites, end = json.JSONDecoder().raw_decode(text)
        if sites and all(isinstance(site, str) for site in sites):
            return frozenset(map(check_site_id, sites)), text[end:].lstrip()
    raise InvalidInputError(
        "a token's sites are a JSON list of one valid id or more, each in double quotes, as in "
        '["01434000", "Lees Ferry"]. For every site, leave the list out.'
    )


class TokenCheck(grpc.ServerInterceptor):
    """Stands before every handler, so a call that is added later is covered too."""

    def __init__(self, tokens: tuple[Token, ...], outcomes: Outcomes) -> None:
        self._digests = [(_digest(token.secret), token) for token in tokens]
        self._outcomes = outcomes

    def intercept_service(self, continuation: Any, handler_call_details: Any) -> Any:
        path = handler_call_details.method
        if path.startswith(_HEALTH):
            return continuation(handler_call_details)
        try:
            token = self._token_in(handler_call_details.invocation_metadata)
            if not token.may_write and path not in _READS:
                raise ReadOnlyError("The token may only read. Use one with write scope.")
        except AccessDeniedError as error:
            refusal = error
        else:
            return continuation(handler_call_details)

        # As a stream's handler it suits any kind of call, and runs before any message is read.
        def refuse(_: Iterator[bytes], context: grpc.ServicerContext) -> Any:
            with self._outcomes.reported(_NAMES.get(path, "other"), context):
                raise refusal

        return grpc.stream_stream_rpc_method_handler(refuse)

    def sites_of(self, context: grpc.ServicerContext) -> frozenset[str] | None:
        """The sites that a call's token is limited to."""
        return self._token_in(context.invocation_metadata()).sites

    def _token_in(self, headers: Any) -> Token:
        scheme, _, secret = dict(headers).get("authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            raise AccessDeniedError(
                "This server needs a token. Set FOREBAY_TOKEN, or send the header "
                "`authorization: Bearer TOKEN`."
            )
        # Digests of one length, all compared in full: the time taken tells nothing of a token.
        offered = _digest(secret)
        found = [token for digest, token in self._digests if hmac.compare_digest(digest, offered)]
        if not found:
            raise AccessDeniedError("This server does not know the token. Check FOREBAY_TOKEN.")
        return found[0]


def _digest(secret: str) -> bytes:
    return sha256(secret.encode(errors="replace")).digest()
