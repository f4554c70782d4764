"""`forebay extrapolate`"""

from datetime import date

import click

from forebay.cli.method_options import refuse_model, yearly_options
from forebay.cli.options import ANY_SITE, as_of_option, idle_seed_option, quantiles_option, typed
from forebay.cli.output import Output, output_options
from forebay.cli.plots import Plot, plot_option
from forebay.cli.runs import answers_for
from forebay.cli.sources import SourceOptions, source_options
from forebay.cli.tables.extrapolations import extrapolation_table
from forebay.drawing import Context
from forebay.keywords import keywords_of
from forebay.rows import extrapolation_rows
from forebay_core.contract.requests import ExtrapolateRequest
from forebay_core.contract.results import Extrapolation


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
def extrapolate(source: SourceOptions, output: Output, plot: Plot, **asked: object) -> None:
    """Extrapolate annual values, and show how the method has done in the past.

    The record comes from FILE (- for standard input), --db or --server.
    """
    refuse_model(source.model is not None)
    request = typed(ExtrapolateRequest, site=ANY_SITE, **asked)
    opened = source.open(request.as_of)
    plot.check_sites(opened.sites)

    def ask(site: str) -> Extrapolation:
        options = keywords_of(request, but=("site", "settings"))
        client = opened.client_for(site)
        return client.extrapolate(site, method_settings=request.settings, **options)

    def past_of(answer: Extrapolation) -> Context:
        # Imported here, since an answer from a server needs no scipy.
        from forebay.studies.describe import years_behind

        return {"past": years_behind(answer, opened.record(answer.site), request)}

    def notes_of(answer: Extrapolation) -> tuple[str, ...]:
        is_recent = answer.last_months[0] >= f"{date.today().year - 1}-01"
        if is_recent or request.origin or answer.recomputed:
            return answer.notes
        return (*answer.notes, "The record ends long before today. The years follow on from then.")

    with answers_for(opened.sites, ask, notes_of) as answers:
        plot.draw(answers, past_of)
        output.write(
            tables=map(extrapolation_table, answers),
            rows=(part for answer in answers for part in extrapolation_rows(answer)),
            documents=answers,
        )
