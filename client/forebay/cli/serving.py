"""The options that `forebay serve` and `forebay web` share."""

import re
from pathlib import Path
from typing import Any

import click

from forebay.cli.options import Decorator, option_group
from forebay_core.errors import InvalidInputError
from forebay_server.settings import Certificate

FILE: Any = {"type": click.Path(path_type=Path, readable=False), "metavar": "FILE"}


def setting(flag: str, help: str, variable: str = "", **details: Any) -> Decorator:
    """An option that a FOREBAY_ variable can give as well."""
    variable = variable or "FOREBAY_" + flag.removeprefix("--").replace("-", "_").upper()
    return click.option(
        flag, envvar=variable, show_envvar=True, show_default=True, help=help, **details
    )


def _certificate(tls_cert: Path | None, tls_key: Path | None) -> Certificate | None:
    if (tls_cert is None) != (tls_key is None):
        raise InvalidInputError("TLS needs both --tls-cert and --tls-key. Add the other.")
    return Certificate.read(tls_cert, tls_key) if tls_cert and tls_key else None


def _host_names(_: click.Context, __: click.Parameter, names: tuple[str, ...]) -> tuple[str, ...]:
    for name in names:
        if not re.fullmatch(r"\[[0-9A-Fa-f:.]+\]|[\w.-]+", name):
            raise InvalidInputError(
                "--allow-host takes a name alone, such as rivers.example.org. Leave out any "
                "scheme, port or wildcard."
            )
    return names


certificate_options = option_group(
    "certificate",
    _certificate,
    setting("--tls-cert", "The server's certificate chain, in PEM.", **FILE),
    setting("--tls-key", "The certificate's private key, in PEM.", **FILE),
)
allow_host_option = setting(
    "--allow-host",
    "Another name by which the web front is reached, as through a proxy. Repeat it for several.",
    metavar="NAME",
    multiple=True,
    callback=_host_names,
)
