"""`forebay hindcast`"""

from typing import Any

import click

from forebay.cli.method_options import refuse_model, yearly_options
from forebay.cli.options import option_group, quantiles_option
from forebay.cli.output import Output, output_options
from forebay.cli.plots import Plot, plot_option
from forebay.cli.runs import StudyRun, study_options
from forebay.cli.sources import SourceOptions, source_options
from forebay.cli.tables.hindcasts import skill_tables
from forebay.workers import Workers
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.verification.hindcast import hindcast as hindcast_each
from forebay_core.forecasting.verification.options import AnnualHindcastOptions, options_for
from forebay_core.forecasting.verification.results import forecast_rows, score_rows


def _asked(
    step: str | None,
    methods: tuple[str, ...],
    task: str,
    months: int | None,
    season: str | None,
    warm_up: int | None,
    by_start_month: bool,
    quantiles: tuple[float, ...],
    seed: int,
    yearly: dict[str, Any],
) -> dict[str, Any]:
    if months is not None and season is not None:
        raise InvalidInputError("--months and --season each say what to score. Give only one.")
    return yearly | {
        "step": step,
        "methods": methods,
        "task": task,
        "months": months,
        "season": season,
        "warm_up": warm_up,
        "by_start_month": by_start_month,
        "quantiles": quantiles,
        "seed": seed,
    }


hindcast_options = option_group(
    "asked",
    _asked,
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
    asked: dict[str, Any],
    save: str | None,
    workers: int | None,
    scheduler: str | None,
    source: SourceOptions,
    output: Output,
    plot: Plot,
) -> None:
    """Replay the record, forecasting from the past alone, and score the forecasts.

    The record comes from FILE (- for standard input), --db or --server.
    """
    mapper = Workers(workers, scheduler)
    asked |= {"keep_forecasts": save is not None}
    options_for([], asked)  # A bad request is refused once, before any work.
    opened = source.open()
    plot.check_sites(opened.sites)
    run = StudyRun.of(opened, output, save)
    options = options_for(run.records, asked)
    if isinstance(options, AnnualHindcastOptions):
        refuse_model(source)
    outcomes = hindcast_each(run.records, options, mapper)
    run.write(outcomes, plot.before(skill_tables), score_rows, "forecasts", forecast_rows)
