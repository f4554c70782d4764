"""`forebay score`"""

from dataclasses import replace

import click

from forebay.cli.files import STANDARD_INPUT
from forebay.cli.messages import note
from forebay.cli.options import OnlyOne
from forebay.cli.output import Output, output_options
from forebay.cli.runs import answers_for
from forebay.cli.sources import SourceOptions, record_source_options
from forebay.cli.tables.issued import score_tables
from forebay.reading import ReadOptions
from forebay.studies.score import Scoring, table_of
from forebay_core.errors import InvalidInputError


@click.command()
@click.argument("forecasts")
@click.option(
    "--against",
    cls=OnlyOne,
    metavar="FILE",
    help="Set these forecasts beside them. Both are then scored on only the cases and quantiles "
    "that they share.",
)
@record_source_options
@output_options
def score(forecasts: str, against: str | None, source: SourceOptions, output: Output) -> None:
    """Score anyone's FORECASTS against what came, and against climatology.

    FORECASTS has the columns site,origin,date,q0.1,... as `issued` and `hindcast --save` write
    them. A date is a day, a month, a year, or a span such as 2026-04..2026-07. The record comes
    from FILE, --db or --server.
    """
    files = [forecasts] if against is None else [forecasts, against]
    if [*files, source.file].count(STANDARD_INPUT) > 1:
        raise InvalidInputError("Standard input can hold only one of the files. Name the others.")
    options = ReadOptions(source.reading.date_order, source.reading.decimal)
    scoring = Scoring([table_of(file, options) for file in files])
    for table in scoring.tables:
        for text in table.notes:
            note(text)
    if scoring.names_sites:
        source = replace(source, sites=source.sites or tuple(scoring.sites()))
    opened = source.open()
    scoring.sites(opened.sites)
    with answers_for(
        opened.sites, lambda site: scoring.at(opened.record(site)), lambda one: one.notes
    ) as scored:
        output.write(
            tables=(table for one in scored for table in score_tables(one)),
            rows=(one.columns() for one in scored),
            documents=scored,
        )
