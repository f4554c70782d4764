"""`forebay hindcast`"""

import click

from forebay.cli.method_options import refuse_model, yearly_options
from forebay.cli.options import options_together, quantiles_option
from forebay.cli.output import Output, output_options
from forebay.cli.plots import Plot, plot_option
from forebay.cli.runs import StudyRun, study_options
from forebay.cli.sources import SourceOptions, source_options
from forebay.cli.tables.hindcasts import skill_tables
from forebay.studies.hindcast import Hindcaster
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.verification.results import forecast_rows, score_rows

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
@source_options
@output_options
@plot_option
def hindcast(
    save: str | None,
    workers: int | None,
    scheduler: str | None,
    source: SourceOptions,
    output: Output,
    plot: Plot,
    **asked: object,
) -> None:
    """Replay the record, forecasting from the past alone, and score the forecasts.

    The record comes from FILE (- for standard input), --db or --server.
    """
    if asked["months"] is not None and asked["season"] is not None:
        raise InvalidInputError("--months and --season each say what to score. Give only one.")
    hindcaster = Hindcaster(workers, scheduler, keep_forecasts=save is not None, **asked)
    opened = source.open()
    plot.check_sites(opened.sites)
    run = StudyRun.of(opened, output, save)
    if hindcaster.is_of_years(run.records):
        refuse_model(source)
    outcomes = hindcaster.run(run.records)
    run.write(outcomes, plot.before(skill_tables), score_rows, "forecasts", forecast_rows)
