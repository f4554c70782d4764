"""`forebay extrapolate`"""

from datetime import date
from typing import Any

import click

from forebay.cli.method_options import refuse_model, yearly_options
from forebay.cli.options import as_of_option, idle_seed_option, quantiles_option
from forebay.cli.outlooks import provenance
from forebay.cli.output import Output, output_options
from forebay.cli.plots import Plot, plot_option
from forebay.cli.runs import answers_for
from forebay.cli.sources import SourceOptions, source_options
from forebay.cli.tables.extrapolations import extrapolation_table
from forebay_core.contract.requests import ExtrapolateRequest
from forebay_core.contract.results import Extrapolation
from forebay_core.records.calendar import parse_month


@click.command()
@click.option(
    "--method",
    metavar="NAME",
    help="kalman (the default), harmonic, ar, harmonic-ar or mean.",
)
@click.option(
    "--season", metavar="MONTH-MONTH", help="The next such season, as in dec-feb, not whole years."
)
@yearly_options
@quantiles_option
@click.option(
    "--origin", metavar="YYYY[-MM]", help="Use the record through this year or month only."
)
@idle_seed_option
@as_of_option
@source_options
@output_options
@plot_option
def extrapolate(
    yearly: dict[str, Any], source: SourceOptions, output: Output, plot: Plot, **asked: Any
) -> None:
    """Extrapolate annual values, and show how the method has done in the past.

    The record comes from FILE (- for standard input), --db or --server.
    """
    refuse_model(source)
    fields = yearly | asked
    # A bad request is refused once, before any work.
    request = ExtrapolateRequest(site="any", **fields)
    fields["method_settings"] = fields.pop("settings")
    opened = source.open(asked["as_of"])
    plot.check_sites(opened.sites)

    def past_of(answer: Extrapolation) -> dict[str, Any]:
        # Imported here, since an answer from a server needs no scipy.
        from forebay_core.forecasting.extrapolators.known_years import yearly_values

        record = opened.record(answer.site).through(parse_month(answer.origin))
        return {"past": yearly_values(record, request)}

    def notes_of(answer: Extrapolation) -> tuple[str, ...]:
        is_recent = answer.last_months[0] >= f"{date.today().year - 1}-01"
        if is_recent or asked["origin"] or answer.recomputed:
            return answer.notes
        return (*answer.notes, "The record ends long before today. The years follow on from then.")

    with answers_for(
        opened.sites, lambda site: opened.client_for(site).extrapolate(site, **fields), notes_of
    ) as answers:
        plot.draw(answers, past_of)
        output.write(
            tables=map(extrapolation_table, answers),
            rows=(
                {**part.columns(), **provenance(part)}
                for answer in answers
                for part in (answer, *answer.routes)
            ),
            documents=answers,
        )
