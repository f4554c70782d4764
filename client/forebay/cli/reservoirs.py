"""--reservoir and --storage, which a run over several sites gives once for each."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import click

from forebay.calls.base import When
from forebay.cli.messages import note
from forebay.cli.options import Decorator
from forebay.cli.sources import Source, SourceOptions
from forebay.reading.reservoirs import as_reservoir, read_reservoirs
from forebay_core.contract.site_reservoirs import SiteReservoirs, Storage
from forebay_core.errors import InvalidInputError


class _Volume(click.types.FloatParamType):
    """A number, which may follow its site: 500, or 006=500. With --plants it is a file."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if ctx and isinstance(ctx.params.get("plants"), str):
            return value
        site, equals, volume = str(value).rpartition("=")
        return Storage(site=site if equals else None, storage=click.FLOAT(volume, param, ctx))


def reservoir_option(purpose: str, *, required: bool) -> Decorator:
    return click.option(
        "--reservoir",
        required=required,
        multiple=True,
        metavar="FILE",
        help=f"{purpose} Repeat it for several that each name their site.",
    )


def storage_option(by_default: str = "") -> Decorator:
    """It is required unless `by_default` says what happens without it."""
    return click.option(
        "--storage",
        type=_Volume(),
        required=not by_default,
        multiple=True,
        metavar="[SITE=]V",
        help="At the end of the last observed month, in the reservoir's unit. Repeat it for "
        f"several sites. {by_default}".strip(),
    )


def reservoirs_given(files: Sequence[str], storages: Sequence[Storage] = ()) -> SiteReservoirs:
    # Scripts for the first release may repeat either flag, and count on the last one winning.
    if len(files) > 1 and not any(as_reservoir(file).site for file in files):
        note(f"No --reservoir names its site, so only the last is used: {files[-1]}.")
        files = files[-1:]
    if len(storages) > 1 and not any(one.site for one in storages):
        note("No --storage names its site, so only the last is used.")
        storages = storages[-1:]
    return SiteReservoirs(reservoirs=read_reservoirs(files), storages=tuple(storages))


def open_at(reservoirs: SiteReservoirs, source: SourceOptions, as_of: When = None) -> Source:
    """The source, at the sites of --site, or else at those that the reservoirs name, or at all."""
    return replace(source, sites=source.sites or reservoirs.sites).open(as_of)


def absent_from(
    reservoirs: SiteReservoirs, source: SourceOptions, opened: Source
) -> dict[str, InvalidInputError]:
    """The sites that are named and not in the source. With --site, the others do not matter."""
    return {} if source.sites else reservoirs.absent_from(list(opened.every_site()))
