"""`forebay read` and `forebay history`"""

import click

from forebay.cli.options import as_of_option, idle_seed_option, to_unit_option
from forebay.cli.output import Output, output_options
from forebay.cli.plots import Plot, plot_option
from forebay.cli.runs import answers_for
from forebay.cli.sources import SourceOptions, source_options
from forebay.cli.stores import Store, store_options
from forebay.cli.tables.layout import Column, Table
from forebay.labels import site_label
from forebay.rounding import rounded
from forebay.rows import has_shifted_years, record_document, record_in_unit, record_rows, year_ends
from forebay_core.contract.requests import GetHistoryRequest
from forebay_core.contract.results import History, SiteRecord
from forebay_core.records.calendar import Step


@click.command()
@click.option(
    "--step",
    type=click.Choice(Step, case_sensitive=False),
    help="By default the finest step at which anything was observed.",
)
@to_unit_option
@as_of_option
@source_options
@output_options
@plot_option
@idle_seed_option
def read(
    step: Step | None,
    to_unit: str | None,
    as_of: str | None,
    source: SourceOptions,
    output: Output,
    plot: Plot,
) -> None:
    """Show the record as it was understood, in date order.

    The record comes from FILE (- for standard input), --db or --server.
    """
    opened = source.open(as_of, judge_store=True)
    plot.check_sites(opened.sites)

    def values(site: str) -> SiteRecord:
        held = opened.values(site, step)
        return held if to_unit is None else record_in_unit(held, opened.settings(site), to_unit)

    with answers_for(opened.sites, values, _notes) as records:
        plot.draw(records)
        with_ends = any(map(has_shifted_years, records))
        with_names = any(record.name for record in records)
        output.write(
            tables=map(_table, records),
            rows=(record_rows(record, with_ends, with_names) for record in records),
            documents=(record_document(record, opened.doubted) for record in records),
        )


def _notes(record: SiteRecord) -> tuple[str, ...]:
    if record.periods.size:
        return record.notes
    return (*record.notes, f"The record has no {record.step} values.")


def _table(record: SiteRecord) -> Table:
    ends = year_ends(record.periods, record.year_start) if has_shifted_years(record) else {}
    columns = [
        Column("date", record.dates, is_text=True),
        *(Column(name, months, is_text=True) for name, months in ends.items()),
        Column("flow", rounded(record.flows, digits=4)),
    ]
    if record.flags:
        columns.append(Column("flag", [repr(flag)[1:-1] for flag in record.flags], is_text=True))
    count = f"{record.periods.size:,} {record.step} value(s)"
    site = site_label(record.site, record.name)
    return Table(f"{site}: {count} ({record.unit or 'no unit'})", columns)


@click.command()
@click.argument("site")
@click.argument("date")
@store_options
@output_options
def history(site: str, date: str, store: Store, output: Output) -> None:
    """Show every value that a year, month or day has had at a site of --db or --server."""
    GetHistoryRequest(site=site, date=date)  # A bad request is refused before any work.
    client = store.connect()
    with answers_for([site], lambda site: client.history(site, date), lambda it: it.notes) as found:
        output.write(
            tables=map(_history_table, found), rows=map(History.columns, found), documents=found
        )


def _history_table(history: History) -> Table:
    changes = history.changes
    flows = ["" if it.flow is None else f"{it.flow:,.12g} {it.unit or ''}" for it in changes]
    columns = [
        Column("revision", [str(it.revision) for it in changes]),
        Column("time (UTC)", [it.time[:19].replace("T", " ") for it in changes], is_text=True),
        Column("change", [it.change for it in changes], is_text=True),
        Column("flow", [flow.strip() for flow in flows]),
        Column("flag", [it.flag for it in changes], is_text=True),
        # A source may hold characters that a terminal would obey.
        Column("source", [repr(it.source)[1:-1] for it in changes], is_text=True),
    ]
    return Table(f"{history.site}: the values of {history.date}", columns if changes else ())
