"""`forebay web`, and the front that `forebay serve --http` starts."""

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

import click

from forebay.cli.console import sigterm_as_ctrl_c
from forebay.cli.messages import tell
from forebay.cli.plants import PagePlants, page_plants_options, storage_option
from forebay.cli.serving import allow_host_option, certificate_options, setting
from forebay.client import DEFAULT_TIMEOUT
from forebay.transport.credentials import credentials_for
from forebay.transport.remote import RemoteService
from forebay.web.running import running_front
from forebay_core.contract.requests import ListSitesRequest
from forebay_core.errors import AccessDeniedError, InvalidInputError
from forebay_core.operation.briefing.options import CascadeBriefingOptions
from forebay_proto.addresses import Address
from forebay_server.logs import json_logs
from forebay_server.settings import Certificate


@click.command()
@click.option(
    "--server",
    default="127.0.0.1:50051",
    show_default=True,
    metavar="HOST:PORT",
    help="A running `forebay serve`.",
)
@setting("--http", "Port 0 picks a free one.", default="127.0.0.1:8080", metavar="HOST:PORT")
@allow_host_option
@certificate_options
@click.option("--tls", is_flag=True, help="Reach --server by TLS, trusting the system's roots.")
@click.option("--tls-ca", metavar="FILE", help="The same, trusting this authority instead.")
@setting("--insecure", "Listen, or reach --server, beyond loopback without TLS.", is_flag=True)
@click.option(
    "--timeout",
    type=click.FloatRange(min=0, min_open=True, max=86_400),
    default=DEFAULT_TIMEOUT,
    metavar="SECONDS",
    show_default=True,
    help="The deadline of each call.",
)
@page_plants_options
@storage_option
def web(
    server: str,
    http: str,
    allow_host: tuple[str, ...],
    certificate: Certificate | None,
    tls: bool,
    tls_ca: str | None,
    insecure: bool,
    timeout: float,
    plants: PagePlants,
    storage: str | None,
) -> None:
    """Serve the pages and the HTTP routes of a running server, until Ctrl-C or SIGTERM.

    It has no token of its own, and passes on each caller's.
    """
    address, listen = Address.parse(server), Address.parse(http)
    cascade = plants.briefing(storage)
    credentials = credentials_for(address, "", tls_ca or tls or None, insecure)
    if credentials.roots is None and not (address.is_loopback or insecure):
        raise InvalidInputError(
            f"The callers' tokens would travel to {address} unencrypted. Add --tls or --tls-ca, "
            "or --insecure if the network is trusted."
        )
    with closing(RemoteService(address, timeout, credentials)) as upstream:
        if not (listen.is_loopback or insecure):
            _check_exposure(listen, certificate, upstream)
        with (
            json_logs("info", ()),
            sigterm_as_ctrl_c(),
            suppress(KeyboardInterrupt),
            announced_front(upstream, listen, allow_host, certificate, cascade),
        ):
            # A signal may land on one of gRPC's threads, where it would not wake a blocking wait.
            while True:
                time.sleep(0.1)


@contextmanager
def announced_front(
    upstream: RemoteService,
    listen: Address,
    hosts: tuple[str, ...],
    certificate: Certificate | None,
    cascade: CascadeBriefingOptions | None,
) -> Iterator[None]:
    tls_files = certificate.files if certificate else None
    with running_front(upstream, listen, hosts, tls_files, cascade) as address:
        tell(f"The web front is at {'https' if certificate else 'http'}://{address}/")
        yield


def _check_exposure(
    listen: Address, certificate: Certificate | None, upstream: RemoteService
) -> None:
    lacking = "Add TLS (--tls-cert, --tls-key)"
    if certificate is not None:
        try:
            upstream.list_sites(ListSitesRequest(page_size=1))
        except AccessDeniedError:
            return
        lacking = "Give the server tokens (--tokens)"
    raise InvalidInputError(
        f"Other machines may reach {listen}. {lacking}, listen on 127.0.0.1, or give --insecure "
        "if the network is trusted."
    )
