"""Where sites are kept: a database opened in this process, or a server."""

from dataclasses import dataclass
from pathlib import Path

import click

import forebay
from forebay.cli.options import option_group
from forebay.client import DEFAULT_TIMEOUT, Client
from forebay_core.errors import InvalidInputError
from forebay_proto.addresses import Address


@dataclass(frozen=True)
class Store:
    db: str | None
    server: str | None
    timeout: float
    tls: bool
    tls_ca: str | None
    insecure: bool

    @property
    def is_named(self) -> bool:
        return self.db is not None or self.server is not None

    def require(self) -> None:
        if bool(self.db) == bool(self.server):
            raise InvalidInputError("Give exactly one of --db PATH_OR_URL and --server HOST:PORT.")

    def connect(self, create: bool = False) -> Client:
        """A client that is closed when the command ends."""
        self.require()
        if self.db:
            # As a path, a file called "rivers:2020" cannot be taken for a server's address.
            is_file = "://" not in self.db and self.db != ":memory:"
            target = Path(self.db) if is_file else self.db
            client = forebay.connect(target, timeout=self.timeout, create=create)
        else:
            client = forebay.connect(
                str(Address.parse(str(self.server))),
                timeout=self.timeout,
                tls=self.tls_ca or self.tls or None,
                insecure=self.insecure,
            )
        return click.get_current_context().with_resource(client)


store_options = option_group(
    "store",
    Store,
    click.option("--db", metavar="PATH_OR_URL", help="A database of sites."),
    click.option("--server", metavar="HOST:PORT", help="A running `forebay serve`."),
    click.option(
        "--timeout",
        type=click.FloatRange(min=0, min_open=True, max=86_400),
        default=DEFAULT_TIMEOUT,
        metavar="SECONDS",
        show_default=True,
        help="The deadline of each call.",
    ),
    click.option("--tls", is_flag=True, help="Reach --server by TLS, trusting the system's roots."),
    click.option("--tls-ca", metavar="FILE", help="The same, trusting this authority instead."),
    click.option("--insecure", is_flag=True, help="Let FOREBAY_TOKEN travel without TLS."),
)
