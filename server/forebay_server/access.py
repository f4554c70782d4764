"""Who may call what. Every call but the health check needs a token, once there are any."""

import hmac
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any

import grpc
from grpc_health.v1 import health
from grpc_reflection.v1alpha import reflection

from forebay_core.contract.requests import WriteRequest
from forebay_core.errors import AccessDeniedError, InvalidInputError, ReadOnlyError
from forebay_proto import codec
from forebay_server.logs import Outcomes

SHORTEST_TOKEN = 16

_ENTRY = re.compile(rf"(read|write)\s+([!-~]{{{SHORTEST_TOKEN},512}})")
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


def parse_tokens(text: str, origin: str) -> tuple[Token, ...]:
    """Lines of `read TOKEN` or `write TOKEN`, or the same between commas. No error quotes one."""
    tokens: dict[str, Token] = {}
    for number, line in enumerate(text.splitlines(), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        for entry in line.split(","):
            parts = _ENTRY.fullmatch(entry.strip())
            if not parts:
                raise InvalidInputError(
                    f"{origin}, line {number}: write `read TOKEN` or `write TOKEN`, with "
                    f"{SHORTEST_TOKEN} to 512 ASCII characters and no comma or space in the token. "
                    "`openssl rand -hex 32` makes one."
                )
            if parts[2] in tokens:
                raise InvalidInputError(f"{origin}, line {number}: a token is repeated. Keep one.")
            tokens[parts[2]] = Token(parts[2], may_write=parts[1] == "write")
    if not tokens:
        raise InvalidInputError(f"{origin} holds no token. Add one, as `write TOKEN`.")
    return tuple(tokens.values())


class TokenCheck(grpc.ServerInterceptor):
    """Stands before every handler, so a call that is added later is covered too."""

    def __init__(self, tokens: tuple[Token, ...], outcomes: Outcomes) -> None:
        self._digests = [(_digest(token.secret), token.may_write) for token in tokens]
        self._outcomes = outcomes

    def intercept_service(self, continuation: Any, handler_call_details: Any) -> Any:
        path = handler_call_details.method
        if path.startswith(_HEALTH):
            return continuation(handler_call_details)
        header = dict(handler_call_details.invocation_metadata).get("authorization", "")
        refusal = self._refusal(path, header)
        if refusal is None:
            return continuation(handler_call_details)

        # As a stream's handler it suits any kind of call, and runs before any message is read.
        def refuse(_: Iterator[bytes], context: grpc.ServicerContext) -> Any:
            with self._outcomes.reported(_NAMES.get(path, "other"), context):
                raise refusal

        return grpc.stream_stream_rpc_method_handler(refuse)

    def _refusal(self, path: str, header: str) -> AccessDeniedError | None:
        scheme, _, secret = header.partition(" ")
        if scheme.lower() != "bearer":
            return AccessDeniedError(
                "This server needs a token. Set FOREBAY_TOKEN, or send the header "
                "`authorization: Bearer TOKEN`."
            )
        # Digests of one length, all compared in full: the time taken tells nothing of a token.
        offered = _digest(secret)
        scopes = [scope for digest, scope in self._digests if hmac.compare_digest(digest, offered)]
        if not scopes:
            return AccessDeniedError("This server does not know the token. Check FOREBAY_TOKEN.")
        if not scopes[0] and path not in _READS:
            return ReadOnlyError("The token may only read. Use one with write scope.")
        return None


def _digest(secret: str) -> bytes:
    return sha256(secret.encode(errors="replace")).digest()
