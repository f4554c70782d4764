"""What a client shows a server, and whom it trusts."""

import os
import re
import socket
import ssl
from dataclasses import dataclass, field
from pathlib import Path

from forebay_core.errors import InvalidInputError
from forebay_proto.addresses import Address

TOKEN = re.compile(r"[!-~]{0,512}")
_WRONG_NAME = (62, 64)
"""OpenSSL's codes for a certificate of another host name, and of another IP address."""
_SWITCH = {"": False, "0": False, "false": False, "1": True, "true": True}


@dataclass(frozen=True)
class Credentials:
    token: str = field(repr=False)
    """Empty for none."""
    roots: bytes | None
    """The certificate authorities to trust, in PEM; None for no TLS."""


def credentials_for(
    address: Address, token: str | None, tls: bool | str | os.PathLike[str] | None, insecure: bool
) -> Credentials:
    """The arguments of `connect`, with the environment in place of those that are None."""
    token = (os.environ.get("FOREBAY_TOKEN", "") if token is None else token).strip()
    if not TOKEN.fullmatch(token):
        raise InvalidInputError(
            "The token is too long, or holds a space or a character beyond ASCII. Set "
            "FOREBAY_TOKEN to the token alone."
        )
    if tls is None:
        tls = os.environ.get("FOREBAY_TLS_CA") or _tls_is_switched_on()
    if token and tls is False and not (address.is_loopback or insecure):
        raise InvalidInputError(
            f"The token would travel to {address} unencrypted. Add --tls or --tls-ca (in Python, "
            "tls=), or --insecure (insecure=True) if the network is trusted."
        )
    if isinstance(tls, bool):
        return Credentials(token, _system_roots() if tls else None)
    return Credentials(token, _roots_in(Path(tls)))


def handshake_fault(address: Address, roots: bytes | None) -> str | None:
    """Why TLS with a server that is there fails, found by shaking hands with it once more."""
    if not roots:
        return None
    host, context = address.host.strip("[]"), ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.set_alpn_protocols(["h2"])
    try:
        context.load_verify_locations(cadata=roots.decode("ascii", "ignore"))
        with socket.create_connection((host, address.port), timeout=1) as plain:
            context.wrap_socket(plain, server_hostname=host).close()
    except ssl.SSLCertVerificationError as error:
        fix = (
            "Use the name that the certificate was made for."
            if error.verify_code in _WRONG_NAME
            else "Give --tls-ca the certificate of the authority that signed it, and check that "
            "neither has expired."
        )
        cause = error.verify_message.rstrip(".")
        return f"The certificate of the server at {address} is not trusted ({cause}). {fix}"
    except ssl.SSLError as error:
        if error.reason in ("WRONG_VERSION_NUMBER", "RECORD_LAYER_FAILURE"):
            return (
                f"The server at {address} does not use TLS. Check the address and its --tls-cert."
            )
    except (OSError, UnicodeError):
        pass
    return None


def _tls_is_switched_on() -> bool:
    value = os.environ.get("FOREBAY_TLS", "")
    if value.lower() not in _SWITCH:
        raise InvalidInputError(
            f"FOREBAY_TLS is {value!r:.40}. Set it to 1 or 0, or name a file in FOREBAY_TLS_CA."
        )
    return _SWITCH[value.lower()]


def _system_roots() -> bytes:
    # Left alone, gRPC would trust a list of its own, without the authorities added to this system.
    roots = ssl.create_default_context().get_ca_certs(binary_form=True)
    return "".join(map(ssl.DER_cert_to_PEM_cert, roots)).encode()


def _roots_in(file: Path) -> bytes:
    try:
        ssl.create_default_context(cafile=file)
        return file.read_bytes()
    except OSError as error:
        raise InvalidInputError(
            f"{file} cannot be used for TLS ({error.strerror}). Give the PEM certificate of the "
            "authority that signed the server's."
        ) from None
