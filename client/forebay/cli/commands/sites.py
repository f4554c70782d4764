"""`forebay sites`"""

from collections.abc import Callable, Iterator, Sequence
from functools import wraps
from itertools import groupby
from operator import attrgetter
from typing import Any

import click
from click.core import ParameterSource

from forebay.cli.messages import note, tell_doubts
from forebay.cli.options import site_option
from forebay.cli.output import Output, output_options
from forebay.cli.runs import answers_for
from forebay.cli.settings import settings_options
from forebay.cli.stores import Store, store_options
from forebay.cli.tables.layout import Column, Table
from forebay.doubts import unwarned
from forebay.rows import site_rows
from forebay.setting_changes import SettingChanges
from forebay_core.contract.doubting import summary
from forebay_core.contract.limits import check_site_id
from forebay_core.contract.requests import PredictorId, SiteObservations
from forebay_core.contract.results import Site
from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import MONTH_NAMES, Step
from forebay_core.records.predictors import FLOW
from forebay_core.records.series import empty_series
from forebay_core.records.settings import Nameplate

_NEGATIVE_FORECASTS = {True: "yes", False: "no", None: "only if over 1% of the months are"}


def _nameplate_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give the command a `nameplate`, whose `model_fields_set` holds the options given."""

    @click.option("--name", help="What people call the site, shown in tables and on pages.")
    @click.option("--river", help="The river that it is on.")
    @click.option("--latitude", type=float, metavar="DEGREES", help="Negative in the south.")
    @click.option("--longitude", type=float, metavar="DEGREES", help="Negative in the west.")
    @wraps(command)
    def with_nameplate(**options: Any) -> None:
        given = {name: options.pop(name) for name in Nameplate.model_fields}
        stated = {name: value for name, value in given.items() if value is not None}
        command(nameplate=Nameplate(**stated), **options)

    return with_nameplate


@click.group(invoke_without_command=True)
@store_options
@site_option
@output_options
def sites(store: Store, sites: tuple[str, ...], output: Output) -> None:
    """List the sites of --db or --server, or describe those that --site names."""
    context = click.get_current_context()
    if action := context.invoked_subcommand:
        if ParameterSource.COMMANDLINE in map(context.get_parameter_source, context.params):
            raise InvalidInputError(f"Put the options last: forebay sites {action} ID --db PATH.")
    elif sites:
        with answers_for(list(dict.fromkeys(sites)), store.connect().site) as found:
            output.write(tables=map(_description, found), rows=[site_rows(found)], documents=found)
    else:
        found = list(store.connect().sites())
        output.write(tables=_listing(found), rows=[site_rows(found)], documents=found)


@sites.command()
@click.argument("site")
@store_options
@settings_options
@_nameplate_options
@click.option("--strict", is_flag=True, help="Refuse an id that is nearly another site's.")
def create(
    site: str, store: Store, changes: SettingChanges, nameplate: Nameplate, strict: bool
) -> None:
    """Create a site, and the database if need be."""
    check_site_id(site)
    settings = changes.for_new_site()
    client = store.connect(create=True)
    with unwarned():
        created = client.create_site(site, **dict(settings), **dict(nameplate), strict=strict)
    tell_doubts(summary(created.doubts))
    click.echo(f'Site "{site}" is ready, at revision {created.revision}.')


@sites.command("set")
@click.argument("site")
@store_options
@settings_options
@_nameplate_options
def set_settings(site: str, store: Store, changes: SettingChanges, nameplate: Nameplate) -> None:
    """Change a site's name, place or settings, and keep the rest."""
    captions = nameplate.model_dump(exclude_unset=True)
    if not changes.named and not captions:
        raise InvalidInputError("Name a setting to change, as in --unit m3/s.")
    updated = store.connect().update_site(site, **changes.nested(), **captions)
    click.echo(f'Site "{site}" has those settings, at revision {updated.revision}.')


@sites.command()
@click.argument("site")
@store_options
def delete(site: str, store: Store) -> None:
    """Delete a site, with all its observations."""
    store.connect().delete_site(site)
    click.echo(f'Site "{site}" is deleted.')


@sites.command()
@click.argument("site")
@click.argument("dates", nargs=-1, required=True)
@click.option(
    "--variable", default=FLOW, metavar="NAME", help="A predictor's. SITE is then its station."
)
@store_options
def withdraw(site: str, dates: tuple[str, ...], variable: str, store: Store) -> None:
    """Withdraw the values of some years, months or days."""
    change = store.connect().withdraw(site, dates, variable=variable)
    where = f'site "{site}"' if variable == FLOW else f'the {variable} of station "{site}"'
    click.echo(f"Withdrew {change.withdrawn} value(s) from {where}, at revision {change.revision}.")


@sites.command()
@click.argument("site")
@click.argument("station")
@click.option("--variable", metavar="NAME", help="Only this one. By default all of the station's.")
@store_options
def unlink(site: str, station: str, variable: str | None, store: Store) -> None:
    """Stop a site from using a station's predictors, whose values stay in the store."""
    client = store.connect()
    named = tuple(
        PredictorId(station=station, variable=one.variable)
        for one in client.site(site).predictors
        if one.station == station and variable in (None, one.variable)
    )
    if not named:
        raise InvalidInputError(
            f'Site "{site}" uses no {variable or "predictor"} at station "{station}". '
            "`forebay sites --site ID` lists those that it uses."
        )
    part = SiteObservations(site=site, series=empty_series(Step.MONTHLY), unlink=named)
    (change,) = client.deliver([part])
    variables = ", ".join(one.variable for one in named)
    click.echo(
        f'Site "{site}" no longer uses {variables} at "{station}", at revision {change.revision}.'
    )


def _listing(found: Sequence[Site]) -> Iterator[Table]:
    if not found:
        note("There are no sites yet. Add some with `forebay load`.")
        return
    captions = {
        "name": [site.name for site in found],
        "river": [site.river for site in found],
    }
    counts = [str(len(site.predictors)) for site in found]
    yield Table(
        columns=[
            Column("site", [site.site for site in found], is_text=True),
            *(Column(name, cells, is_text=True) for name, cells in captions.items() if any(cells)),
            Column("unit", [site.settings.unit or "-" for site in found], is_text=True),
            Column("model", [site.settings.model for site in found], is_text=True),
            Column("year\nstart", [_year_start(site)[:3] for site in found], is_text=True),
            Column("first", [site.first or "-" for site in found], is_text=True),
            Column("last", [site.last or "-" for site in found], is_text=True),
            Column("months", [f"{site.months:,}" for site in found]),
            *([Column("predictors", counts)] if any(site.predictors for site in found) else []),
            Column("revision", [str(site.revision) for site in found]),
            Column("feed", [site.feed.partition(":")[0] or "-" for site in found], is_text=True),
        ]
    )


def _description(site: Site) -> Table:
    settings = site.settings
    weights = ",".join(f"{weight:g}" for weight in settings.sen.weights)
    stations = groupby(site.predictors, attrgetter("station"))
    used = [f"{station}: {', '.join(one.variable for one in own)}" for station, own in stations]
    facts = {
        **{
            name: str(value)
            for name in Nameplate.model_fields
            if (value := getattr(site, name)) not in ("", None)
        },
        "record": f"{site.first} to {site.last}" if site.first else "empty",
        "days held": f"{site.days:,}",
        "weeks held": f"{site.weeks:,}",
        "months known": f"{site.months:,}",
        "annual values held": f"{site.years:,}",
        "feed": site.feed or "none",
        "unit": settings.unit or "none",
        "year start": _year_start(site),
        "model": settings.model,
        "negative forecasts": _NEGATIVE_FORECASTS[settings.allow_negative],
        "min day share": f"{settings.min_day_share:g}",
        "sen drift": f"{settings.sen.drift:g}",
        "sen noise": f"{settings.sen.noise:g}",
        "sen weights": weights or "as the unit implies",
    }
    return Table(
        columns=[
            Column(site.site, [*facts, *("predictors" for _ in used)], is_text=True),
            Column(f"revision {site.revision}", [*facts.values(), *used], is_text=True),
        ]
    )


def _year_start(site: Site) -> str:
    return MONTH_NAMES[site.settings.year_start - 1]
