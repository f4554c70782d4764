"""`forebay forecast` and `forebay watch`"""

import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

import click

from forebay.cli.console import sigterm_as_ctrl_c
from forebay.cli.explanations import FLOW_ALONE, explanation
from forebay.cli.files import PredictorOptions, predictor_options
from forebay.cli.messages import note
from forebay.cli.options import ANY_SITE, OnlyOne, Weights, as_of_option, weight_options
from forebay.cli.outlooks import (
    check_output,
    forecast_request,
    forecast_run,
    notes_on,
    observed_dates,
    outlook_options,
    span_options,
)
from forebay.cli.output import Output, output_options, trace_output_options
from forebay.cli.plots import Plot, plot_option
from forebay.cli.sources import SourceOptions, StoreSource, informed_source_options
from forebay.cli.stores import Store, store_options
from forebay.cli.tables.layout import Table
from forebay.cli.tables.outlooks import all_rates, forecast_tables
from forebay.keywords import keywords_of
from forebay.reading import ReadOptions
from forebay.rows import csv_parts
from forebay.setting_changes import SettingChanges
from forebay_core.contract.requests import ForecastRequest
from forebay_core.contract.results import Outlook
from forebay_core.errors import InvalidInputError, RecordTooShortError


@click.command()
@span_options
@outlook_options
@weight_options
@as_of_option
@informed_source_options
@trace_output_options
@plot_option
def forecast(
    total: bool,
    weights: Weights | None,
    source: SourceOptions,
    output: Output,
    plot: Plot,
    **asked: object,
) -> None:
    """Forecast the months, weeks or days after the last observed one.

    The record comes from FILE (- for standard input), --db or --server.
    """
    request = forecast_request(site=ANY_SITE, model=source.model, **asked)
    check_output(output, request, total)
    forecast_run(source.open(request.as_of), output, plot, request, total).write(weights)


@click.command()
@click.option("--site", metavar="ID", required=True, help="The site to watch.")
@click.option(
    "--after-revision",
    type=click.IntRange(min=0),
    default=0,
    metavar="N",
    help="Resume: give only outlooks later than this revision.",
)
@click.option(
    "--count", type=click.IntRange(1, sys.maxsize), metavar="N", help="Stop after N outlooks."
)
@click.option("--model", cls=OnlyOne, metavar="NAME", help="In place of the site's model.")
@span_options
@outlook_options
@store_options
@predictor_options
@output_options
def watch(
    after_revision: int,
    count: int | None,
    total: bool,
    store: Store,
    informing: PredictorOptions,
    output: Output,
    **asked: object,
) -> None:
    """Give a site's forecast, and a new one whenever it changes, until Ctrl-C or SIGTERM.

    The site is in --db or --server. With --output, the file always holds the latest.
    """
    request = forecast_request(**asked)
    if output.format == "xlsx" and output.path is None and count is None:
        raise InvalidInputError("A workbook needs an end. Add --count N, or --output latest.xlsx.")
    client, site = store.connect(), request.site
    source = StoreSource(client, (site,), SettingChanges({}))
    options = keywords_of(request) | source.informed(informing, ReadOptions(), None).informing
    try:
        client.forecast(site, **options)
    except RecordTooShortError as error:
        note(f"{error} Waiting for it.")
    changes = client.watch(site, after_revision=after_revision, **options)
    outlooks = _noted(islice(changes, count), request)

    # Settled once, as the CSV's header is written once.
    with_snow = bool(
        source.predictors or (not source.no_predictors and client.site(site).predictors)
    )

    def tables_of(outlook: Outlook) -> Iterator[Table]:
        yield from forecast_tables(
            outlook, observed_dates(source, site, outlook), all_rates([outlook])
        )
        without = partial(client.forecast, site, **options | FLOW_ALONE)
        yield from explanation(outlook, [outlook], request, without)

    def write(some: Iterable[Outlook]) -> None:
        output.write(
            tables=(table for it in some for table in tables_of(it)),
            rows=(part for it in some for part in csv_parts(it, request, total, with_snow)),
            documents=some,
        )

    with sigterm_as_ctrl_c(), suppress(KeyboardInterrupt):
        if output.path is None and output.format != "json":
            write(outlooks)
        else:
            for outlook in outlooks:
                write([outlook])


def _noted(outlooks: Iterable[Outlook], request: ForecastRequest) -> Iterator[Outlook]:
    """Once each outlook is written, send it on its way with its notes, before the long wait."""
    for outlook in outlooks:
        yield outlook
        sys.stdout.flush()
        for text in notes_on(outlook, request):
            note(text)
