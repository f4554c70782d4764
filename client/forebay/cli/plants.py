"""--plants: the table that every command on a cascade starts from."""

from dataclasses import dataclass, replace

import click

from forebay.calls.base import When
from forebay.cli.messages import note
from forebay.cli.options import OnlyOne, option_group
from forebay.cli.sources import Source, SourceOptions
from forebay_core.contract.plants import Cascade
from forebay_core.errors import InvalidInputError


@dataclass(frozen=True)
class PlantsOptions:
    plants: str
    intervening: bool
    river: str | None

    def read(self) -> Cascade:
        # The readers need pandas, which the list of commands does without.
        from forebay.reading.plants import as_cascade

        return as_cascade(self.plants, self.intervening, self.river, note)


def open_sites(cascade: Cascade, source: SourceOptions, as_of: When = None) -> Source:
    """The source, asked about the cascade's sites. One that it lacks is refused by its row."""
    if source.sites:
        raise InvalidInputError(
            "The table of plants says which sites to use. Leave --site out, or give --river."
        )
    return replace(source, sites=cascade.sites).open(as_of, check=cascade.check_sites)


plants_options = option_group(
    "plants",
    PlantsOptions,
    click.option(
        "--plants",
        cls=OnlyOne,
        required=True,
        metavar="FILE",
        help="A table with a row for each plant: plant, site, downstream, min_storage_hm3, "
        "max_storage_hm3, turbine_m3s, capacity_mw and mw_per_m3s.",
    ),
    click.option(
        "--intervening",
        is_flag=True,
        help="A site's flow is its plant's own gain, and not the natural total there.",
    ),
    click.option("--river", cls=OnlyOne, metavar="NAME", help="Only the plants on this river."),
)
