"""`forebay serve`"""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import click

from forebay.cli.options import option_group
from forebay.cli.plants import PagePlants, page_plants_options, storage_option
from forebay.cli.serving import FILE, allow_host_option, certificate_options, setting
from forebay.client import DEFAULT_TIMEOUT
from forebay.transport.credentials import Credentials
from forebay.transport.remote import RemoteService
from forebay_core.errors import InvalidInputError
from forebay_core.operation.briefing.options import CascadeBriefingOptions
from forebay_proto.addresses import Address
from forebay_server import grpc_server
from forebay_server.access import Token, parse_tokens
from forebay_server.logs import json_logs
from forebay_server.settings import MAX_CALLS, MAX_STREAMS, Certificate, ServerSettings

_COUNT: Any = {"type": click.IntRange(1, 10_000), "metavar": "N"}


def _settings(
    certificate: Certificate | None,
    tokens: Path | None,
    insecure: bool,
    metrics: str | None,
    max_calls: int,
    max_streams: int,
) -> ServerSettings:
    return ServerSettings(
        certificate=certificate,
        tokens=_tokens(tokens),
        insecure=insecure,
        metrics=Address.parse(metrics) if metrics else None,
        max_calls=max_calls,
        max_streams=max_streams,
    )


def _tokens(file: Path | None) -> tuple[Token, ...]:
    # A variable that is set but empty is a secret that failed to arrive, not a wish for none.
    listed = os.environ.get("FOREBAY_TOKENS")
    if file is None:
        return () if listed is None else parse_tokens(listed, "FOREBAY_TOKENS")
    if listed is not None:
        raise InvalidInputError("Both --tokens and FOREBAY_TOKENS give tokens. Keep one of them.")
    try:
        return parse_tokens(file.read_text("utf-8-sig", errors="replace"), str(file))
    except OSError as error:
        # The name is left out, as it may be a token given by mistake.
        raise InvalidInputError(
            f"The file of --tokens cannot be read ({error.strerror}). Give the path of a file with "
            "lines of `read TOKEN` or `write TOKEN`."
        ) from None


@click.command()
@setting("--db", "Created if need be.", default="forebay.db", metavar="PATH_OR_URL")
@setting("--listen", "Port 0 picks a free one.", default="127.0.0.1:50051", metavar="HOST:PORT")
@setting("--http", "Also serve the pages and the HTTP routes, here.", metavar="HOST:PORT")
@allow_host_option
@option_group(
    "settings",
    _settings,
    certificate_options,
    setting(
        "--tokens",
        'Lines of `read TOKEN` or `write TOKEN`. Add ["ID", ...] to limit one to those sites.',
        "FOREBAY_TOKENS_FILE",
        **FILE,
    ),
    setting("--insecure", "Listen beyond loopback without TLS or tokens.", is_flag=True),
    setting("--metrics", "Serve Prometheus metrics here.", metavar="HOST:PORT"),
    setting("--max-calls", "Calls served at once.", default=MAX_CALLS, **_COUNT),
    setting("--max-streams", "Streams open at once.", default=MAX_STREAMS, **_COUNT),
)
@setting(
    "--log-level",
    "At debug, every call is logged.",
    type=click.Choice(["debug", "info", "warning", "error"], case_sensitive=False),
    default="info",
)
@page_plants_options
@storage_option
def serve(
    db: str,
    listen: str,
    http: str | None,
    allow_host: tuple[str, ...],
    settings: ServerSettings,
    log_level: str,
    plants: PagePlants,
    storage: str | None,
) -> None:
    """Serve a database over gRPC, and with --http to browsers too, until Ctrl-C or SIGTERM."""
    front, cascade = None, plants.briefing(storage)
    if cascade and http is None:
        raise InvalidInputError("--plants is for a page of the web front. Add --http HOST:PORT.")
    if http is not None:
        settings.check_exposure(Address.parse(http))
        front = partial(_front, Address.parse(http), allow_host, settings.certificate, cascade)
    secrets = [os.environ.get("PGPASSWORD", ""), *(token.secret for token in settings.tokens)]
    with json_logs(log_level, secrets):
        grpc_server.serve(
            db,
            listen,
            lambda address: click.echo(f"Listening on {address}", err=True),
            settings,
            front,
        )


@contextmanager
def _front(
    listen: Address,
    hosts: tuple[str, ...],
    certificate: Certificate | None,
    cascade: CascadeBriefingOptions | None,
    server: Address,
) -> Iterator[None]:
    # Imported here, since a server without a front needs no web framework.
    from forebay.cli.commands.web import announced_front

    upstream = RemoteService(server, DEFAULT_TIMEOUT, Credentials(token="", roots=None))
    with closing(upstream), announced_front(upstream, listen, hosts, certificate, cascade):
        yield
