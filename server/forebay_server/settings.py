"""How a server is set up, and the checks that come before it opens anything."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path

from forebay_core.errors import InvalidInputError
from forebay_proto.addresses import Address
from forebay_server.access import Token

MAX_CALLS = 64
MAX_STREAMS = 256


@dataclass(frozen=True)
class Certificate:
    """A chain and its private key, in PEM."""

    chain: bytes
    key: bytes = field(repr=False)
    files: tuple[Path, Path] | None = None
    """Where the two were read from, for a library that takes only files."""

    @classmethod
    def read(cls, chain: Path, key: Path) -> "Certificate":
        try:
            # gRPC would report a bad pair only as a port that it cannot bind.
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(chain, key, password="")
            return cls(chain.read_bytes(), key.read_bytes(), (chain, key))
        except OSError as error:
            raise InvalidInputError(
                f"--tls-cert and --tls-key cannot be used ({error.strerror}). Give the paths of a "
                "PEM certificate and of its key, without a passphrase."
            ) from None


@dataclass(frozen=True)
class ServerSettings:
    certificate: Certificate | None = None
    tokens: tuple[Token, ...] = ()
    """With none, anyone may call."""
    insecure: bool = False
    """Listen beyond loopback even without a certificate or tokens."""
    metrics: Address | None = None
    max_calls: int = MAX_CALLS
    max_streams: int = MAX_STREAMS

    def check_exposure(self, listen: Address) -> None:
        if self.insecure:
            return
        needs = {"TLS (--tls-cert, --tls-key)": self.certificate, "tokens (--tokens)": self.tokens}
        lacking = " and ".join(name for name, held in needs.items() if not held)
        if lacking and not listen.is_loopback:
            raise InvalidInputError(
                f"Other machines may reach {listen}. Add {lacking}, listen on 127.0.0.1, or give "
                "--insecure if the network is trusted."
            )
        if self.metrics is not None and not self.metrics.is_loopback:
            raise InvalidInputError(
                f"Other machines may reach the metrics on {self.metrics}, which have no TLS or "
                "token. Serve them on 127.0.0.1, or give --insecure if the network is trusted."
            )
