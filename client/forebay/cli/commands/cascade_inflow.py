"""`forebay cascade inflow`"""

from dataclasses import replace
from functools import partial
from typing import Any

import click

from forebay.cli.files import FlowFile
from forebay.cli.messages import note
from forebay.cli.options import ANY_SITE, as_of_option
from forebay.cli.outlooks import (
    OutlookRun,
    check_output,
    forecast_request,
    outlook_options,
    span_options,
)
from forebay.cli.output import Output, trace_output_options
from forebay.cli.plants import PlantsOptions, natural_power, open_sites, plants_options
from forebay.cli.plots import Plot, plot_option
from forebay.cli.sources import FileSource, SourceOptions, informed_source_options
from forebay.cli.tables.outlooks import forecast_tables
from forebay.client import Client
from forebay.setting_changes import SettingChanges
from forebay_core.contract.plants import FLOW_UNIT, Cascade
from forebay_core.contract.requests import ForecastRequest
from forebay_core.contract.results import Outlook
from forebay_core.contract.systems import ForecastSystemRequest, SystemOutlook
from forebay_core.errors import InvalidInputError
from forebay_core.records.record import Record


@click.command()
@plants_options
@span_options
@outlook_options
@as_of_option
@informed_source_options
@trace_output_options
@plot_option
def inflow(
    plants: PlantsOptions,
    total: bool,
    source: SourceOptions,
    output: Output,
    plot: Plot,
    **asked: object,
) -> None:
    """Forecast the power that the natural inflow holds, in MW.

    With --members it gives each site's flows in m3/s, in the river's order. `forebay hindcast
    --plants` scores it. The records come from FILE (- for standard input), --db or --server.
    """
    request = forecast_request(site=ANY_SITE, model=source.model, **asked)
    check_output(output, request, total)
    cascade = plants.read()
    _check(request, cascade)
    opened = open_sites(cascade, source, request.as_of)

    def together(client: Client, _: object, **options: Any) -> SystemOutlook:
        return client.forecast_cascade(cascade, **options)

    def alone(client: Client, site: str, **options: Any) -> Outlook:
        return together(client, site, **options).outlook(site)

    subject = "the season's forecast" if request.season else "forecast"
    run = OutlookRun(
        opened, output, plot, request, alone, together, forecast_tables, subject, total
    )
    if request.given:
        power = natural_power(cascade, opened)
        if any(opened.record(site).predictors for site in cascade.sites):
            note("To hold it to the given figure, the power is forecast without predictors.")

        def held(client: Client, site: str, **options: Any) -> Outlook:
            outlook = client.forecast(site, **options)
            return outlook.model_copy(update={"revision": power.revision or outlook.revision})

        file = FileSource(FlowFile("", {power.site: power}, True), (), SettingChanges({}))
        now = request.model_copy(update={"as_of": None})
        replace(run, source=file, request=now, alone=held).write(None)
    elif request.members:
        for site in cascade.sites:
            opened.client_for(site)  # One that cannot be read fails them all.
        run.write(None, lambda site: _flows_to_draw(opened.record(site)))
    else:
        run.write_sum(cascade.sites, partial(_power_to_draw, cascade, request))


def _check(request: ForecastRequest, cascade: Cascade) -> None:
    """Refuse a bad request before a large file is read."""
    each = tuple(request.model_copy(update={"site": site}) for site in cascade.sites)
    ForecastSystemRequest(sites=each, cascade=cascade)
    if request.members and (request.given or request.to_unit not in (None, FLOW_UNIT)):
        raise InvalidInputError(
            f"--members gives the sites' flows in {FLOW_UNIT}, and --given and --to-unit are of "
            "their power. Leave those out."
        )
    if request.to_unit == FLOW_UNIT and not request.members:
        raise InvalidInputError(f"Power cannot become {FLOW_UNIT}. Give --to-unit MWmed or GWh.")


# These two import the models, which a call to a server does without unless it draws.
def _flows_to_draw(record: Record) -> Record:
    from forebay.studies.natural_power import in_flow_unit

    return in_flow_unit(record)


def _power_to_draw(cascade: Cascade, request: ForecastRequest, records: list[Record]) -> Record:
    from forebay.studies.natural_power import power_of

    return request.in_asked_unit(power_of(cascade, records))
