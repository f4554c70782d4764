"""`forebay issue` and `forebay issued`"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import click

from forebay.cli.messages import note as tell_note
from forebay.cli.options import ANY_SITE, Weights, as_of_option, site_option, weight_options
from forebay.cli.outlooks import (
    check_output,
    forecast_request,
    forecast_run,
    outlook_options,
    span_options,
)
from forebay.cli.output import Output, output_options, trace_output_options
from forebay.cli.plots import Plot, plot_option
from forebay.cli.runs import answers_for
from forebay.cli.sources import SourceOptions, StoreSource, informed_source_options
from forebay.cli.stores import Store, store_options
from forebay.cli.tables.issued import issued_tables
from forebay.client import Client
from forebay.rows import NO_ISSUES
from forebay.setting_changes import SettingChanges
from forebay_core.contract.issued import IssuedOutlook, IssueRequest
from forebay_core.contract.issued_rows import issued_rows, levels_among
from forebay_core.contract.results import Outlook
from forebay_core.errors import InvalidInputError
from forebay_core.records.record import Record
from forebay_core.wording import some_of


@click.command()
@click.option("--note", default="", metavar="TEXT", help="Words to keep with the outlook.")
@span_options
@outlook_options
@weight_options
@as_of_option
@informed_source_options
@trace_output_options
@plot_option
def issue(
    note: str,
    total: bool,
    weights: Weights | None,
    source: SourceOptions,
    output: Output,
    plot: Plot,
    **asked: object,
) -> None:
    """Make a forecast, give it as `forecast` does, and keep it for good.

    It is kept in --db or --server, for each site. Nothing can change or remove it.
    """
    request = forecast_request(site=ANY_SITE, model=source.model, **asked)
    IssueRequest(forecast=request, note=note)
    _refuse_a_file(source.file)
    if weights is not None:
        raise InvalidInputError(
            "An issue is kept with its site, and a sum has none. Leave out --sum and --weight, or "
            "load the summed flows as a site."
        )
    check_output(output, request, total)
    opened = source.open(request.as_of)
    if len(opened.sites) > 1 and request.given:
        # `forecast` only notes this, but what is kept cannot be taken back.
        raise InvalidInputError("A --given figure is one site's. Name that site with --site.")
    if len(opened.sites) > 1 and request.members:
        tell_note("Each site is issued alone, so its members are not joint with the others'.")
    kept: dict[int, list[str]] = {}

    def issued_outlook(client: Client, site: str, **options: Any) -> Outlook:
        made = client.issue(site, note=note, **options)
        kept.setdefault(made.number, []).append(site)
        return made.outlook

    run = replace(forecast_run(opened, output, plot, request, total), keep=issued_outlook)
    try:
        run.write(None)
    finally:
        # Also after a failure, so that nobody issues them a second time.
        for number, sites in kept.items():
            tell_note(f"Issued and kept as number {number} of {some_of(sites)}.")


@click.command()
@click.argument("file", required=False, metavar="")
@store_options
@site_option
@click.option(
    "--since",
    metavar="TIME",
    help="Only those issued from 2026-03-01 (its start) or 2026-03-01T09:30 on. A time with no "
    "zone is UTC.",
)
@click.option(
    "--until",
    metavar="TIME",
    help="Only those issued up to then. The same date for both gives that day's.",
)
@click.option("--number", type=int, metavar="N", help="Only this issue, with its whole table.")
@output_options
def issued(
    file: str | None,
    store: Store,
    sites: tuple[str, ...],
    since: str | None,
    until: str | None,
    number: int | None,
    output: Output,
) -> None:
    """Give back the outlooks that were issued, beside what came.

    They are in --db or --server. A deleted site's are given if --site names it. CSV is what
    `score` reads, and JSON holds each outlook whole.
    """
    _refuse_a_file(file)
    client = store.connect()
    source = StoreSource(client, tuple(dict.fromkeys(sites)), SettingChanges({}))

    def ask(site: str) -> tuple[IssuedOutlook, ...]:
        no_members = output.format != "json"
        return client.issued(site, since=since, until=until, number=number, no_members=no_members)

    def with_records(
        by_site: list[tuple[IssuedOutlook, ...]],
    ) -> Iterator[tuple[tuple[IssuedOutlook, ...], Record | None]]:
        for own in filter(None, by_site):
            yield own, None if own[-1].of_deleted_site else source.record(own[0].outlook.site)

    with answers_for(source.sites, ask, _notes_on) as by_site:
        issues = [one for own in by_site for one in own]
        levels = levels_among(issues)
        rows = (
            issued_rows(one, levels, record) for own, record in with_records(by_site) for one in own
        )
        output.write(
            tables=(
                table
                for own, record in with_records(by_site)
                for table in issued_tables(own, record, whole=len(own) == 1)
            ),
            rows=rows if issues else [NO_ISSUES],
            documents=issues,
        )
        if not issues:
            is_chosen = since or until or number
            tell_note("No issue matches." if is_chosen else "Nothing has been issued yet.")


def _notes_on(issues: tuple[IssuedOutlook, ...]) -> list[str]:
    if former := [one.number for one in issues if one.of_deleted_site]:
        return [
            f"{len(former)} issue(s), up to number {former[-1]}, are of a site that was deleted. "
            "One that has its id now may be another river."
        ]
    return []


def _refuse_a_file(file: str | None) -> None:
    if file is not None:
        raise InvalidInputError(
            "A file of flows cannot keep issued outlooks. Put it in a database with `forebay load "
            "FILE --db rivers.db`, and give --db or --server in its place."
        )
