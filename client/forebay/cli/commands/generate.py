"""`forebay generate`"""

from collections.abc import Iterable, Iterator
from itertools import chain

import click

from forebay.cli.messages import note, progress
from forebay.cli.options import OnlyOne, Weights, seed_option, typed, weight_options
from forebay.cli.output import Output, trace_output_options
from forebay.cli.plots import Plot, plot_option
from forebay.cli.runs import answer_in, answers_for
from forebay.cli.sources import SourceOptions, record_source_options
from forebay.cli.tables.traces import check_table
from forebay.studies.generate import Generation, admitted
from forebay_core.contract.description import Description
from forebay_core.contract.traces import Traces
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.generators.options import GenerateOptions, check_site_count
from forebay_core.records.record import Record

_CHECKED_YEARS = 2_000


@click.command()
@click.option(
    "--years", type=int, metavar="N", help="Of each member. With --check, 2000 by default."
)
@click.option("--members", type=int, default=1, metavar="N", help="How many futures: 1 by default.")
@click.option(
    "--step",
    type=click.Choice(["weekly", "monthly", "annual"]),
    help="By default monthly, or that of weekly or annual records.",
)
@click.option(
    "--model",
    cls=OnlyOne,
    default="persistent",
    metavar="NAME",
    help="persistent (the default), independent, normal, lognormal or partial.",
)
@click.option(
    "--regime",
    type=click.Choice(["record", "today"]),
    default="record",
    help="Imitate the whole record (the default), or weigh recent years more.",
)
@click.option("--check", is_flag=True, help="Give generated statistics beside the observed ones.")
@weight_options
@seed_option
@record_source_options
@trace_output_options
@plot_option
def generate(
    years: int | None,
    check: bool,
    weights: Weights | None,
    source: SourceOptions,
    output: Output,
    plot: Plot,
    **asked: object,
) -> None:
    """Generate synthetic flows that imitate the record, jointly for all its sites.

    The record comes from FILE (- for standard input), --db or --server.
    """
    if years is None and not check:
        raise InvalidInputError("Say how many years to generate, as in --years 100.")
    if check and output.is_export:
        raise InvalidInputError("--check gives a table. Use --format table, csv or json.")
    if check and plot.path:
        raise InvalidInputError("--check gives a table, with no picture. Leave out --plot.")
    options = typed(GenerateOptions, years=_CHECKED_YEARS if years is None else years, **asked)
    opened = source.open()
    named = list(weights.of(opened.sites) if weights else opened.sites)
    check_site_count(len(named))
    if not weights:
        plot.check_sites(named)
    records, unread = opened.records(named)
    read = {record.site: record for record in records}
    asked_of = {site: read.get(site) or unread[site] for site in named}
    outcomes = admitted(asked_of, options, is_sum=weights is not None)

    with answers_for(named, answer_in(outcomes), lambda site: site.notes) as sites:
        terms, unit = (weights.named, weights.unit) if weights else (None, None)
        run = Generation(sites, options, terms, unit, dated=not check, at_once=check)
        for text in run.notes:
            note(text)
        if check:
            _write_checks(run.checks(), output)
            return
        batches = _drawn_first(run.batches(), plot, run.pasts()) if plot.path else run.batches()
        is_quiet = output.path is None
        output.write_traces(
            batches if is_quiet else _shown(batches, options.members), options.members
        )
        for text in run.calendar_notes():
            note(text)


def _drawn_first(
    batches: Iterator[Traces], plot: Plot, pasts: dict[str, Record]
) -> Iterator[Traces]:
    from forebay.drawing.subjects.traces import by_site

    first = next(batches)
    plot.draw(by_site(first), lambda one: {"past": pasts[one.sites[0]].at(one.step)})
    return chain([first], batches)


def _shown(batches: Iterable[Traces], members: int) -> Iterator[Traces]:
    with progress("Members", members) as advance:
        for batch in batches:
            yield batch
            advance(len(batch.flows))


def _write_checks(checks: list[Description], output: Output) -> None:
    output.write(
        tables=(check_table(one, explained=one is checks[-1]) for one in checks),
        rows=(one.columns() for one in checks),
        documents=checks,
    )
    for text in dict.fromkeys(text for one in checks for text in one.notes):
        note(text)
