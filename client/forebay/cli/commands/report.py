"""`forebay report`"""

from typing import Any

import click

from forebay.cli.messages import note, progress
from forebay.cli.options import (
    Weights,
    as_of_option,
    idle_seed_option,
    origin_option,
    typed,
    weight_options,
    workers_option,
)
from forebay.cli.outlooks import every_outlook_options
from forebay.cli.output import output_path
from forebay.cli.plants import PagePlants, open_sites, page_plants_options
from forebay.cli.reservoirs import absent_from, reservoir_option, reservoirs_given, storage_option
from forebay.cli.runs import answer_in, answers_for
from forebay.cli.sources import SourceOptions, informed_source_options
from forebay.page.assembly import Section, check_page_name
from forebay.studies.report import Page, options_for_sum, refuse_with_plants, write_cascade_page
from forebay_core.errors import InvalidInputError
from forebay_core.operation.briefing.options import BriefingOptions


@click.command()
@click.option(
    "--output", default="outlook.html", show_default=True, metavar="FILE", help="The page to write."
)
@click.option(
    "--season",
    metavar="MONTH-MONTH",
    help="The season whose volume is given, as in apr-jul. By default a site's four wettest "
    "months.",
)
@reservoir_option("Add the storage outlook and advice for this one.", required=False)
@page_plants_options
@storage_option("By default it is full. With --plants, give a FILE of plant,storage.")
@origin_option
@as_of_option
@every_outlook_options
@weight_options
@workers_option
@informed_source_options
@idle_seed_option
def report(
    output: str,
    reservoir: tuple[str, ...],
    plants: PagePlants,
    storage: tuple[Any, ...],
    as_of: str | None,
    workers: int | None,
    weights: Weights | None,
    source: SourceOptions,
    **asked: object,
) -> None:
    """Write the outlook as one page, to read on any screen, print or forward.

    The record comes from FILE (- for standard input), --db or --server.
    """
    path = None if output == "-" else check_page_name(output_path("output", output))
    if plants.plants is not None and len(storage) > 1:
        raise InvalidInputError("With --plants, --storage is one file. Give it once.")
    table = storage[0] if plants.plants is not None and storage else None
    if of_cascade := plants.briefing(table, asked["origin"]):
        refuse_with_plants(asked | {"reservoir": reservoir, "sum": weights})
        opened = open_sites(of_cascade.cascade, source, as_of)
        for text in write_cascade_page(list(map(opened.record, opened.sites)), path, of_cascade):
            note(text)
        if path is not None:
            note(f"Wrote {path}.")
        return
    reservoirs = reservoirs_given(reservoir, storage)
    options = typed(BriefingOptions, **asked)
    opened = source.open(as_of)
    total = opened.summed(weights, options.to_unit) if weights else None
    if total is not None:
        options = options_for_sum(total, options, reservoirs)
    named = opened.sites if total is None else (total.site,)
    page = Page.of(path, options, reservoirs.among(named))
    records, unread = opened.records() if total is None else ([total], {})
    absent = absent_from(reservoirs, source, opened) if total is None else {}
    outcomes: dict[str, Section | InvalidInputError] = {**unread, **absent}
    # A page of the past must not show what was issued later.
    is_of_now = source.file is None and as_of is None and records and not weights
    store = opened.client_for(records[0].site) if is_of_now else None
    with progress("Sites", len(records)) as advance:
        for site, outcome in page.sections(records, workers, store):
            outcomes[site] = outcome
            advance(1)

    sites = (*named, *absent)
    with answers_for(sites, answer_in(outcomes), lambda one: one.notes) as shown:
        page.write(shown, outcomes)
    if path is not None:
        note(f"Wrote {path}.")
