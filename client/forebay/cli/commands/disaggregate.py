"""`forebay disaggregate`"""

import os

import click
import numpy as np

from forebay.cli.files import STANDARD_INPUT, FlowFile
from forebay.cli.method_options import method_options
from forebay.cli.options import ANY_SITE, Weights, as_of_option, typed, weight_options
from forebay.cli.outlooks import OutlookRun, check_output, outlook_options
from forebay.cli.output import Output, trace_output_options
from forebay.cli.plots import Plot, plot_option
from forebay.cli.sources import SourceOptions, informed_source_options
from forebay.cli.tables.outlooks import disaggregation_tables
from forebay.client import Client
from forebay_core.contract.requests import DisaggregateRequest
from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import Step
from forebay_core.records.series import Series
from forebay_core.records.settings import MethodSettings


@click.command()
@click.option(
    "--annual",
    metavar="VALUE|FILE",
    help="The year's value: the sum of amounts, or the mean of rates. Or a file with a run of "
    "consecutive years.",
)
@click.option(
    "--annual-from",
    metavar="METHOD",
    help="In place of --annual: split the year as this method of `extrapolate` sees it.",
)
@method_options
@click.option(
    "--year", type=int, metavar="YYYY", help="By default the first year that is not yet complete."
)
@click.option(
    "--annual-error",
    type=float,
    default=0.0,
    metavar="SD",
    help="The standard deviation of the annual value's error.",
)
@outlook_options
@weight_options
@as_of_option
@informed_source_options
@trace_output_options
@plot_option
def disaggregate(
    annual: str | None,
    settings: MethodSettings,
    total: bool,
    weights: Weights | None,
    source: SourceOptions,
    output: Output,
    plot: Plot,
    **asked: object,
) -> None:
    """Split an annual value into months, keeping those already observed.

    The record comes from FILE (- for standard input), --db or --server.
    """
    figure = None if annual is None else _value_or_file(annual, source)
    # A file's values are each site's own, so the request that they share holds a stand-in.
    asked["annual"] = None if figure is None else (0.0 if isinstance(figure, FlowFile) else figure,)
    request = typed(
        DisaggregateRequest, site=ANY_SITE, model=source.model, method_settings=settings, **asked
    )
    check_output(output, request, total)
    opened = source.open(request.as_of)

    def annual_of(site: str) -> float | dict[str, float] | None:
        if not isinstance(figure, FlowFile):
            return figure
        run = _run_of_years(figure, site, opened.settings(site).unit, request.year)
        return dict(zip(run.dates, run.flows.tolist(), strict=True))

    OutlookRun(
        opened,
        output,
        plot,
        request,
        alone=Client.disaggregate,
        together=Client.disaggregate_system,
        tables_of=disaggregation_tables,
        subject="the annual value split into months",
        with_total=total,
        annual_of=annual_of,
    ).write(weights)


def _value_or_file(annual: str, source: SourceOptions) -> float | FlowFile:
    try:
        return float(annual)
    except ValueError:
        pass
    if annual == source.file == STANDARD_INPUT:
        raise InvalidInputError("Standard input can hold the record or --annual, but not both.")
    if annual != STANDARD_INPUT and not os.access(annual, os.F_OK):
        raise InvalidInputError(
            f"--annual {annual!r:.200} is neither a number nor a file. Write a number as 9500000 "
            "or 9.5e6, with no thousands marks."
        )
    return FlowFile.read(annual, source.reading)


def _run_of_years(file: FlowFile, site: str, unit: str | None, year: int | None) -> Series:
    record = file.record(site) if file.names_sites else next(iter(file.records.values()))
    run = record.annual
    if record.own_step is not Step.ANNUAL:
        raise InvalidInputError(
            f"--annual takes only years, dated as 2027, and {file.name} holds something else. "
            "`forebay read --step annual` makes years of a finer record."
        )
    if unit is not None and record.settings.unit not in (None, unit):
        raise InvalidInputError(
            f'The annual values in {file.name} are in {record.settings.unit}, and site "{site}" '
            f"is in {unit}. Give them in {unit}."
        )
    if (gaps := np.flatnonzero(np.diff(run.periods) > 1)).size:
        raise InvalidInputError(
            f"The year {run.periods[gaps[0]] + 1} is missing from {file.name}. "
            "Give a run of consecutive years."
        )
    if year not in (None, run.periods[0]):
        raise InvalidInputError(
            f"The years in {file.name} start with {run.periods[0]}, and --year says {year}. "
            "Leave --year out."
        )
    return run
