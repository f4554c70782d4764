"""--plants: the table that every command on a cascade starts from."""

from dataclasses import dataclass, replace

import click

from forebay.calls.base import When
from forebay.cli.messages import note
from forebay.cli.options import Numbers, OnlyOne, option_group, options_together, typed
from forebay.cli.sources import Source, SourceOptions
from forebay_core.contract.cascade import PlantStorage
from forebay_core.contract.plants import Cascade
from forebay_core.errors import InvalidInputError
from forebay_core.operation.briefing.options import CascadeBriefingOptions
from forebay_core.records.record import Record


@dataclass(frozen=True)
class PlantsOptions:
    plants: str
    intervening: bool
    river: str | None

    def read(self) -> Cascade:
        # The readers need pandas, which the list of commands does without.
        from forebay.reading.plants import as_cascade

        return as_cascade(self.plants, self.intervening, self.river, note)

    def read_with(self, storage: str | None) -> tuple[Cascade, tuple[PlantStorage, ...]]:
        """The plants, and the storages in that file, which may hold other rivers' too."""
        from forebay.reading.storages import as_storages

        whole = replace(self, river=None).read()
        cascade = whole if self.river is None else whole.on_river(self.river)
        if storage is None and any(one.is_reservoir for one in cascade.plants):
            raise InvalidInputError(
                "Say what the reservoirs hold with --storage FILE: a table with the columns plant "
                "and storage, in hm3."
            )
        return cascade, as_storages(storage, whole, cascade)


@dataclass(frozen=True)
class PagePlants:
    """The options of a cascade's page, in a command that can do without one."""

    plants: str | None
    intervening: bool
    river: str | None
    load: tuple[float, ...] | None

    def briefing(self, storage: str | None, origin: object = None) -> CascadeBriefingOptions | None:
        """None without --plants."""
        if self.plants is None:
            for name, value in (vars(self) | {"storage": storage}).items():
                if value:
                    raise InvalidInputError(f"--{name} is for a cascade. Add --plants FILE.")
            return None
        table = PlantsOptions(self.plants, self.intervening, self.river)
        cascade, storages = table.read_with(storage) if storage else (table.read(), ())
        return typed(
            CascadeBriefingOptions,
            cascade=cascade,
            storages=storages,
            load=self.load,
            origin=origin,
        )


def open_sites(cascade: Cascade, source: SourceOptions, as_of: When = None) -> Source:
    """The source, asked about the cascade's sites. One that it lacks is refused by its row."""
    if source.sites:
        raise InvalidInputError(
            "The table of plants says which sites to use. Leave --site out, or give --river."
        )
    return replace(source, sites=cascade.sites).open(as_of, check=cascade.check_sites)


def natural_power(cascade: Cascade, opened: Source) -> Record:
    """The power that the natural inflow holds, as a site."""
    from forebay.studies.natural_power import power_of

    return power_of(cascade, [opened.record(site) for site in cascade.sites], note)


def _if_named(plants: str | None, intervening: bool, river: str | None) -> PlantsOptions | None:
    if plants is None and (intervening or river):
        raise InvalidInputError("--intervening and --river are for a cascade. Add --plants FILE.")
    return None if plants is None else PlantsOptions(plants, intervening, river)


_reading_options = options_together(
    click.option(
        "--intervening",
        is_flag=True,
        help="A site's flow is its plant's own gain, and not the natural total there.",
    ),
    click.option("--river", cls=OnlyOne, metavar="NAME", help="Only the plants on this river."),
)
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
    _reading_options,
)
scored_plants_options = option_group(
    "plants",
    _if_named,
    click.option(
        "--plants", cls=OnlyOne, metavar="FILE", help="Score the natural power of these plants."
    ),
    _reading_options,
)
load_option = click.option(
    "--load", cls=OnlyOne, type=Numbers(), metavar="MW", help="One number, or twelve from January."
)
storage_option = click.option(
    "--storage",
    cls=OnlyOne,
    metavar="FILE",
    help="A table of plant,storage: each reservoir's hm3 at the end of the last observed month.",
)
page_plants_options = option_group(
    "plants",
    PagePlants,
    # It is eager, since it decides what `report --storage` is.
    click.option(
        "--plants", cls=OnlyOne, is_eager=True, metavar="FILE", help="Give this cascade a page."
    ),
    _reading_options,
    load_option,
)
