"""`forebay describe`"""

import click

from forebay.cli.options import Numbers, idle_seed_option, typed
from forebay.cli.output import Output, output_options
from forebay.cli.plots import Plot, plot_option
from forebay.cli.runs import answers_for
from forebay.cli.sources import SourceOptions, source_options
from forebay.cli.tables.descriptions import description_tables
from forebay.keywords import keywords_of
from forebay.studies.describe import describe as described
from forebay_core.contract.description import Description
from forebay_core.errors import InvalidInputError
from forebay_core.studies.options import DescribeOptions
from forebay_core.studies.registry import DEFAULT_TOPIC, TOPICS, describer

_TABLES = "; ".join(f"{name}: {', '.join(topic.by)}" for name, topic in TOPICS.items() if topic.by)


@click.command()
@click.option(
    "--topic",
    type=click.Choice(list(TOPICS)),
    default=DEFAULT_TOPIC,
    metavar="T",
    help=f"{', '.join(TOPICS)}. By default the {DEFAULT_TOPIC}.",
)
@click.option("--by", metavar="ROWS", help=f"Another of the topic's tables. {_TABLES}.")
@click.option(
    "--step",
    type=click.Choice(["weekly", "monthly", "annual"]),
    help="Of the statistics. By default monthly, where the record has months.",
)
@click.option(
    "--pairing",
    type=click.Choice(["next-year", "same-year"]),
    help="Correlate December with the next January (the default), or that of its own year.",
)
@click.option(
    "--intake",
    metavar="FLOW",
    help="Cap the flow at a plant's intake: 120, 3-month, 6-month, 9-month, drought or 2x1955.",
)
@click.option(
    "--pondage-days", type=int, metavar="DAYS", help="Average so many days before the cap."
)
@click.option("--period-test", metavar="NAME", help="periodogram (the default) or printed.")
@click.option("--method", metavar="NAME", help="least-squares, schuster or whittaker-robinson.")
@click.option(
    "--level",
    type=float,
    metavar="P",
    help="The chance of a false finding: 0.05, or 0.01 for periods.",
)
@click.option("--smoothing", type=int, metavar="N", help="Passes of the 1-2-1 average: 1.")
@click.option("--lag", type=int, metavar="YEARS", help="Of the scatter that shows odd years.")
@click.option("--period", type=float, metavar="YEARS", help="The cycle's length, if you know it.")
@click.option("--wet", metavar="MONTH-MONTH", help="The wet season, as in may-jul.")
@click.option("--dry", metavar="MONTH-MONTH", help="The dry season, as in nov-mar.")
@click.option(
    "--probability", type=Numbers(), metavar="P,P,...", help="That a year falls below firm flow."
)
@source_options
@output_options
@plot_option
@idle_seed_option
def describe(
    topic: str, source: SourceOptions, output: Output, plot: Plot, **asked: object
) -> None:
    """Analyse the record: its statistics, cycles and duration curve, and what a plant can count on.

    The record comes from FILE (- for standard input), --db or --server.
    """
    options = typed(DescribeOptions, **asked)
    describer(topic, options)  # It refuses an option that the topic has no use for.
    # The fits are drawn over the flows, which only one of that topic's tables holds.
    drawn_by = "quantile" if topic == "distributions" else options.by
    is_for_one_site = plot.path is not None and _is_for_one_site(topic, drawn_by)
    opened = source.open()
    if is_for_one_site and len(opened.sites) > 1:
        raise InvalidInputError(
            f"This picture takes several panels for one site, and there are {len(opened.sites):,} "
            "sites. Pick one with --site, or leave out --plot."
        )
    plot.check_sites(opened.sites)

    def ask(site: str, by: str | None = options.by) -> Description:
        return described(opened.record(site), topic, **keywords_of(options) | {"by": by})

    with answers_for(opened.sites, ask, lambda result: result.notes) as results:
        plot.draw(one if drawn_by == options.by else ask(one.site, drawn_by) for one in results)
        output.write(
            tables=description_tables(topic, results),
            rows=(result.columns() for result in results),
            documents=results,
        )


def _is_for_one_site(topic: str, by: str | None) -> bool:
    """A table that has no picture is refused."""
    from forebay.drawing.topics import view_named

    return view_named(topic, by).is_for_one_site
