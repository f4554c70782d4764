"""`forebay inspect`"""

import math
from collections.abc import Iterator

import click

from forebay.cli.options import ANY_SITE, as_of_option, idle_seed_option, origin_option, typed
from forebay.cli.output import Output, output_options
from forebay.cli.plots import Plot, plot_option
from forebay.cli.runs import answers_for
from forebay.cli.sources import SourceOptions, source_options
from forebay.cli.tables.layout import Column, Table
from forebay.cli.tables.outlooks import title_of
from forebay.keywords import keywords_of
from forebay.rounding import rounded, rounding
from forebay.rows import inspection_rows, year_ends
from forebay_core.arrays import Floats
from forebay_core.contract.requests import InspectRequest
from forebay_core.contract.results import Inspection

_SIGNIFICANCE = 0.05


@click.command()
@click.option(
    "--part",
    type=click.Choice(["a", "b", "years"], case_sensitive=False),
    help="Only A, B or the table by year. By default CSV holds the last.",
)
@origin_option
@as_of_option
@source_options
@output_options
@plot_option
@idle_seed_option
def inspect(
    part: str | None, source: SourceOptions, output: Output, plot: Plot, **asked: object
) -> None:
    """Show A and B, the trace of P and the innovations by year, and whether those are white.

    The record comes from FILE (- for standard input), --db or --server.
    """
    request = typed(InspectRequest, site=ANY_SITE, model=source.model, **asked)
    opened = source.open(request.as_of)
    plot.check_sites(opened.sites)

    def ask(site: str) -> Inspection:
        return opened.client_for(site).inspect(site, **keywords_of(request))

    with answers_for(opened.sites, ask, lambda answer: answer.notes) as answers:
        plot.draw(answers)
        output.write(
            tables=(
                table
                for answer in answers
                for table in _tables(answer, part, opened.settings(answer.site).year_start)
            ),
            rows=(
                inspection_rows(answer, part, opened.settings(answer.site).year_start)
                for answer in answers
            ),
            documents=answers,
        )


def _tables(answer: Inspection, part: str | None, year_start: int) -> Iterator[Table]:
    yield Table(title_of(answer, "the filter"), caption=f"A and B act on: {answer.space}")
    if part in (None, "a"):
        columns = _matrix_columns(answer.months, answer.transition)
        yield Table("A, the transition", columns, _stability(answer.spectral_radius))
    if part in (None, "b"):
        yield Table("B, the noise", _matrix_columns(answer.months, answer.noise))
    if part in (None, "years"):
        ends = {} if year_start == 1 else year_ends(answer.years, year_start)
        columns = [
            Column("year", [str(year) for year in answer.years], is_text=True),
            *(Column(name, months, is_text=True) for name, months in ends.items()),
            Column("trace of P\nbefore", rounded(answer.prior_trace)),
            Column("trace of P\nafter", rounded(answer.posterior_trace)),
            Column("innovation", rounded(answer.innovations)),
            Column("standardised\ninnovation", rounded(answer.standardised_innovations, digits=2)),
        ]
        title = "By year, before and after the annual value is known"
        yield Table(title, columns, _whiteness(answer.whiteness_p_value))


def _matrix_columns(months: tuple[str, ...], matrix: Floats) -> list[Column]:
    # The largest cells set the decimals, so that the many near zero do not widen the table.
    cell = rounding(abs(matrix).max(axis=1))
    names = [month[:3] for month in months]
    return [
        Column("", names, is_text=True),
        *(
            Column(name, [cell(value) if value else "0" for value in values])
            for name, values in zip(names, matrix.T.tolist(), strict=True)
        ),
    ]


def _stability(radius: float) -> str:
    effect = "fades" if radius < 1 else "does not fade"
    return f"The spectral radius of A is {radius:.4g}: a disturbance {effect} from year to year."


def _whiteness(p_value: float) -> str:
    if math.isnan(p_value):
        return "The record cannot tell whether the innovations are white."
    test = f"(Ljung-Box p = {p_value:.2g})"
    if p_value < _SIGNIFICANCE:
        return f"The innovations are not white {test}: the errors have a pattern the model misses."
    return f"The innovations look white {test}: no pattern was found in the errors."
