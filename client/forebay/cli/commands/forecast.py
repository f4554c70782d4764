"""`forebay forecast` and `forebay watch`"""

import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import click

from forebay.cli.messages import note
from forebay.cli.options import Weights, as_of_option, weight_options
from forebay.cli.outlook_runs import OutlookRun, check_output
from forebay.cli.outlooks import (
    csv_parts,
    month_rows,
    observed_months,
    outlook_options,
    season_rows,
    span_options,
)
from forebay.cli.output import Output, output_options, trace_output_options
from forebay.cli.plots import Plot, plot_option
from forebay.cli.settings import SettingChanges
from forebay.cli.sources import SourceOptions, StoreSource, source_options
from forebay.cli.stores import Store, store_options
from forebay.cli.tables.outlooks import all_rates, forecast_tables
from forebay.client import Client
from forebay_core.contract.requests import ForecastRequest
from forebay_core.contract.results import Outlook
from forebay_core.errors import RecordTooShortError


@click.command()
@span_options
@outlook_options
@weight_options
@as_of_option
@source_options
@trace_output_options
@plot_option
def forecast(
    span: dict[str, Any],
    as_of: str | None,
    asked: dict[str, Any],
    weights: Weights | None,
    source: SourceOptions,
    output: Output,
    plot: Plot,
) -> None:
    """Forecast the months after the last observed one.

    The record comes from FILE (- for standard input), --db or --server.
    """
    fields = {**asked, **span, "model": source.model, "as_of": as_of}
    ForecastRequest(site="any", **fields)  # A bad request is refused once, before any work.
    check_output(output, asked["members"])
    OutlookRun(
        source.open(as_of),
        output,
        plot,
        fields,
        alone=Client.forecast,
        together=Client.forecast_system,
        tables_of=forecast_tables,
        subject="the season's forecast" if span.get("season") else "forecast",
        rows_of=season_rows if span.get("season") else month_rows,
    ).write(weights)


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
@click.option("--model", metavar="NAME", help="In place of the site's model.")
@span_options
@outlook_options
@store_options
@output_options
def watch(
    site: str,
    after_revision: int,
    count: int | None,
    model: str | None,
    span: dict[str, Any],
    asked: dict[str, Any],
    store: Store,
    output: Output,
) -> None:
    """Give a site's forecast, and a new one whenever it changes, until Ctrl-C or SIGTERM.

    The site is in --db or --server. With --output, the file always holds the latest.
    """
    fields = {**asked, **span, "model": model}
    ForecastRequest(site=site, **fields)  # A bad request is refused before any work.
    client = store.connect()
    source = StoreSource(client, (site,), SettingChanges({}))
    try:
        client.forecast(site, **fields)
    except RecordTooShortError as error:
        note(f"{error} Waiting for it.")
    outlooks = _noted(islice(client.watch(site, after_revision=after_revision, **fields), count))
    rows_of = season_rows if span.get("season") else month_rows

    def write(some: Iterable[Outlook]) -> None:
        output.write(
            tables=(
                table
                for it in some
                for table in forecast_tables(it, observed_months(source, site, it), all_rates([it]))
            ),
            rows=(part for it in some for part in csv_parts(it, rows_of)),
            documents=some,
        )

    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            if output.path is None and output.format != "json":
                write(outlooks)
            else:
                for outlook in outlooks:
                    write([outlook])
    finally:
        signal.signal(signal.SIGTERM, earlier)


def _noted(outlooks: Iterable[Outlook]) -> Iterator[Outlook]:
    """Once each outlook is written, send it on its way with its notes, before the long wait."""
    for outlook in outlooks:
        yield outlook
        sys.stdout.flush()
        for text in outlook.notes:
            note(text)
