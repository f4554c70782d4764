"""`forebay reservoir`"""

from collections.abc import Iterator

import click

from forebay.cli.options import (
    ANY_SITE,
    as_of_option,
    given_option,
    idle_seed_option,
    origin_option,
    quantiles_option,
    typed,
)
from forebay.cli.output import Output, output_options
from forebay.cli.plots import Plot, plot_option
from forebay.cli.reservoirs import (
    absent_from,
    open_at,
    reservoir_option,
    reservoirs_given,
    storage_option,
)
from forebay.cli.runs import StudyRun, answers_for, policy_options, study_options
from forebay.cli.sources import SourceOptions, informed_source_options
from forebay.cli.tables.reservoirs import advice_table, study_tables
from forebay.keywords import keywords_of
from forebay.rows import advice_rows
from forebay.staleness import stale_notes
from forebay.writing.tables import Columns
from forebay_core.contract.reservoir import Advice, AdviseRequest, Reservoir
from forebay_core.contract.site_reservoirs import Storage
from forebay_core.errors import InvalidInputError
from forebay_core.operation.reservoir.results import ReservoirStudy

_reservoir_option = reservoir_option(
    "A TOML file with the reservoir's unit, capacity and demand.", required=True
)


@click.group()
def reservoir() -> None:
    """Advise on a reservoir's release, or study what each policy would have saved."""


@reservoir.command()
@_reservoir_option
@storage_option()
@quantiles_option
@origin_option
@given_option
@as_of_option
@informed_source_options
@output_options
@plot_option
@idle_seed_option
def advise(
    reservoir: tuple[str, ...],
    storage: tuple[Storage, ...],
    source: SourceOptions,
    output: Output,
    plot: Plot,
    **asked: object,
) -> None:
    """Say what to release this month, and how storage may go over the next twelve.

    The record comes from FILE (- for standard input), --db or --server.
    """
    reservoirs = reservoirs_given(reservoir, storage)
    used = reservoirs.among(sites) if (sites := source.sites or reservoirs.sites) else reservoirs

    def request_for(site: str, own: Reservoir, held: float) -> AdviseRequest:
        return typed(
            AdviseRequest, site=site, reservoir=own, storage=held, model=source.model, **asked
        )

    # A bad request is refused before the source is read.
    for own in used.reservoirs:
        request = request_for(own.site or ANY_SITE, own, used.storage_at(own.site) or 0.0)
    opened = open_at(reservoirs, source, request.as_of)
    plot.check_sites(opened.sites)
    absent = absent_from(reservoirs, source, opened)

    def ask(site: str) -> Advice:
        if site in absent:
            raise absent[site]
        own, held = reservoirs.at(site), reservoirs.storage_at(site)
        if held is None:
            raise InvalidInputError(f'Site "{site}" has no storage. Add --storage {site}=V.')
        keywords = keywords_of(request_for(site, own, held))
        return opened.client_for(site).advise(site, **keywords, **opened.informing)

    def notes_of(advice: Advice) -> list[str]:
        is_of_now = not (request.origin or advice.recomputed)
        return [*advice.notes, *(stale_notes(advice) if is_of_now else ())]

    with answers_for(list(dict.fromkeys([*opened.sites, *absent])), ask, notes_of) as answers:
        plot.draw(answers)
        output.write(
            tables=map(advice_table, answers),
            rows=map(advice_rows, answers),
            documents=answers,
        )


@reservoir.command()
@_reservoir_option
@policy_options("mean, normal-markov, log-markov, moment-markov, forecast, dynamic or perfect")
@click.option("--horizon", type=int, metavar="MONTHS", help="How far hedging plans ahead: 12.")
@click.option(
    "--experiment",
    metavar="NAME",
    help="One of Mishalani and Palmer's: error, scheme or short-forecast.",
)
@click.option("--runs", type=int, metavar="N", help="Of the experiment on errors: 100.")
@study_options("every month of every policy")
@informed_source_options
@output_options
@plot_option
def study(
    reservoir: tuple[str, ...],
    save: str | None,
    workers: int | None,
    source: SourceOptions,
    output: Output,
    plot: Plot,
    **asked: object,
) -> None:
    """Operate the reservoir through the record under each policy, from the past alone.

    The record comes from FILE (- for standard input), --db or --server.
    """
    # Imported here, since advice from a server needs no scipy.
    from forebay.studies.reservoir import reservoir_study

    reservoirs = reservoirs_given(reservoir)
    studied = reservoir_study(reservoirs, workers, keep_operation=save is not None, **asked)
    opened = open_at(reservoirs, source)
    plot.check_sites(opened.sites)
    run = StudyRun.of(opened, output, save)
    run.unread.update(absent_from(reservoirs, source, opened))
    outcomes = studied(run.records)
    run.write(outcomes, plot.before(study_tables), ReservoirStudy.columns, "operation", _saved_rows)


def _saved_rows(study: ReservoirStudy) -> Iterator[Columns]:
    if study.operation is not None:
        yield {"site": study.site, **study.operation.columns(), "unit": study.unit}
