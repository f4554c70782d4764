"""`forebay hindcast`"""

from collections.abc import Iterator

import click

from forebay.cli.method_options import refuse_model, yearly_options
from forebay.cli.options import (
    Weights,
    options_together,
    quantiles_option,
    refuse_two_spans,
    weight_options,
)
from forebay.cli.output import Output, output_options
from forebay.cli.plants import PlantsOptions, natural_power, open_sites, scored_plants_options
from forebay.cli.plots import Plot, plot_option
from forebay.cli.runs import StudyRun, study_options
from forebay.cli.settings import MODEL_HELP
from forebay.cli.sources import Source, SourceOptions, informed_source_options_but_model
from forebay.cli.tables.hindcasts import skill_tables
from forebay.cli.tables.layout import Table
from forebay.studies.hindcast import Hindcaster, model_names
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.verification.results import (
    AnyHindcast,
    each_sites,
    forecast_rows,
    score_rows,
)
from forebay_core.records.record import Record

hindcast_options = options_together(
    click.option(
        "--step",
        type=click.Choice(["monthly", "annual"]),
        help="annual scores the methods of `extrapolate`, and is the default for annual records.",
    ),
    click.option(
        "--task",
        type=click.Choice(["forecast", "disaggregate"]),
        default="forecast",
        help="Score forecasts (the default), or splits of each year's true value.",
    ),
    click.option("--months", type=int, metavar="N", help="How many leads: 12 by default."),
    click.option("--season", metavar="MONTH-MONTH", help="Score a season's volume, as in apr-jul."),
    click.option("--days", type=int, metavar="N", help="Score so many days ahead, up to 42."),
    click.option("--weeks", type=int, metavar="N", help="Score so many weeks ahead, up to 6."),
    click.option(
        "--origin-day",
        metavar="D",
        multiple=True,
        help="Forecast from day D of each month: 1 to 31, or last (the default). Repeat it for "
        "several.",
    ),
    click.option(
        "--warm-up",
        type=int,
        metavar="YEARS",
        help="The years before the first forecast: 30, or fewer for a short record.",
    ),
    click.option("--by-start-month", is_flag=True, help="Score each month of origin apart."),
    quantiles_option,
    click.option("--seed", type=int, default=0, metavar="N", help="Of the bootstrap."),
    click.option(
        "--method",
        "methods",
        metavar="NAME",
        multiple=True,
        help="A method of `extrapolate`. Repeat it for several; the default is all.",
    ),
    yearly_options,
)


@click.command()
@hindcast_options
@study_options("every forecast, with its --quantiles,")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
@click.option(
    "--model", "models", metavar="NAME", multiple=True, help=f"{MODEL_HELP} Repeat it to compare."
)
@weight_options
@scored_plants_options
@informed_source_options_but_model
@output_options
@plot_option
def hindcast(
    save: str | None,
    workers: int | None,
    scheduler: str | None,
    models: tuple[str, ...],
    weights: Weights | None,
    plants: PlantsOptions | None,
    source: SourceOptions,
    output: Output,
    plot: Plot,
    **asked: object,
) -> None:
    """Replay the record, forecasting from the past alone, and score the forecasts.

    The record comes from FILE (- for standard input), --db or --server. With predictors, the
    table also gives the skill from flow alone, unless --save is given.
    """
    refuse_two_spans(asked, "score")
    compared = model_names(models) if models else []
    hindcaster = Hindcaster(workers, scheduler, keep_forecasts=save is not None, **asked)
    opened, total = _opened(source, weights, plants)
    run = StudyRun.of(opened, output, save, total)
    plot.check_sites(run.sites)
    if hindcaster.is_of_years(run.records):
        refuse_model(bool(models))
    if opened.predictors:
        hindcaster.refuse_years(run.records)

    def tables(results: list[AnyHindcast]) -> Iterator[Table]:
        # A generator, so that only a table pays for the second replay.
        alone = [] if save else hindcaster.from_flow_alone(compared, run.records)
        yield from skill_tables(results, alone)

    def draw_and_tabulate(results: list[AnyHindcast]) -> Iterator[Table]:
        sites = {own[0].site: own for own in each_sites(results)}
        plot.draw((own[0] for own in sites.values()), lambda one: {"rivals": sites[one.site][1:]})
        return tables(results)

    outcomes = hindcaster.compare(compared, run.records) if models else hindcaster.run(run.records)
    run.write(outcomes, draw_and_tabulate, score_rows, "forecasts", forecast_rows)


def _opened(
    source: SourceOptions, weights: Weights | None, plants: PlantsOptions | None
) -> tuple[Source, Record | None]:
    """The source, and the sum over its sites if that is what is scored."""
    if plants is None:
        opened = source.open()
        return opened, opened.summed(weights) if weights else None
    if weights:
        raise InvalidInputError("--plants sets the weights. Leave out --sum and --weight.")
    cascade = plants.read()
    opened = open_sites(cascade, source)
    return opened, natural_power(cascade, opened)
