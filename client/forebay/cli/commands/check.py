"""`forebay check`"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter

import click

from forebay.cli.messages import ExitStatus
from forebay.cli.options import as_of_option, idle_seed_option
from forebay.cli.output import Output, output_options
from forebay.cli.runs import answers_for
from forebay.cli.sources import SourceOptions, source_options
from forebay.cli.tables.layout import Table
from forebay_core.contract.results import Doubt

_COLUMNS = ("site", "date", "flow", "reason")


@click.command()
@as_of_option
@source_options
@output_options
@idle_seed_option
def check(as_of: str | None, source: SourceOptions, output: Output) -> None:
    """List the values that look wrong, and why. Nothing is changed.

    The record comes from FILE (- for standard input), --db or --server. Its other sites are
    witnesses: a flood comes to several rivers, and a slip to one.
    """
    opened = source.unjudged(as_of)
    with answers_for(opened.sites, opened.settings):
        doubts = opened.doubts(every_witness=True)
        output.write(
            tables=_tables(doubts),
            rows=[{name: [getattr(doubt, name) for doubt in doubts] for name in _COLUMNS}],
            documents=doubts,
        )
    if doubts and source.strict:
        click.get_current_context().exit(ExitStatus.BAD_INPUT)


def _tables(doubts: Sequence[Doubt]) -> Iterator[Table]:
    if not doubts:
        yield Table("No value looks wrong.")
    site_of = attrgetter("site")
    for site, group in groupby(sorted(doubts, key=site_of), site_of):
        # A reason is a sentence, which a caption folds and a column would not.
        lines = [f"{it.date}: {it.reason}" if it.date else it.reason for it in group]
        yield Table(f"{site}: {len(lines):,} doubt(s)", caption="\n".join(lines))
