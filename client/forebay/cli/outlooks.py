"""What the commands that give an outlook share: their options, their run and their CSV."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any

import click
import numpy as np

from forebay.cli.explanations import FLOW_ALONE, explanation
from forebay.cli.messages import note
from forebay.cli.options import (
    Weights,
    given_option,
    normal_option,
    options_together,
    origin_option,
    quantiles_option,
    refuse_two_spans,
    seed_option,
    typed,
)
from forebay.cli.output import Output
from forebay.cli.plots import Plot
from forebay.cli.runs import answers_for
from forebay.cli.sources import Source
from forebay.cli.tables.layout import Table
from forebay.cli.tables.outlooks import TablesOf, all_rates, forecast_tables
from forebay.client import Client
from forebay.drawing import Context
from forebay.keywords import keywords_of
from forebay.rows import csv_parts, is_of_a_season
from forebay.staleness import stale_notes
from forebay.writing.workbook import check_rows
from forebay_core.contract.requests import ForecastRequest, OutlookRequest
from forebay_core.contract.results import Outlook
from forebay_core.contract.sums import lacking_term, sum_record
from forebay_core.contract.systems import SystemOutlook
from forebay_core.contract.traces import traces_of
from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import Step, parse_origin
from forebay_core.records.record import Record


def forecast_request(**asked: object) -> ForecastRequest:
    refuse_two_spans(asked, "forecast")
    return typed(ForecastRequest, **asked)


span_options = options_together(
    click.option("--months", type=int, metavar="N", help="How many months ahead: 12 by default."),
    click.option(
        "--season",
        metavar="MONTH-MONTH",
        help="The next such season, as in apr-jul, with the part already observed.",
    ),
    click.option("--days", type=int, metavar="N", help="So many days ahead, up to 42."),
    click.option(
        "--weeks", type=int, metavar="N", help="So many sevens of days after the last one, up to 6."
    ),
)


every_outlook_options = options_together(
    given_option,
    normal_option,
    click.option(
        "--to-unit",
        metavar="U",
        help="Give the outlook in this unit, through the calendar. Figures that you give (--given, "
        "--annual) stay in the site's unit. A sum's sites are converted first, unless the unit "
        "suits the sum's own, as GWh suits MW.",
    ),
)
"""Those that the page takes too."""
outlook_options = options_together(
    quantiles_option,
    click.option(
        "--members",
        type=int,
        default=0,
        metavar="N",
        help="Give N whole traces. Each is one future for all the sites.",
    ),
    seed_option,
    click.option(
        "--above",
        type=float,
        metavar="V",
        help="Add the chance of a flow over V, in the answer's unit: in each step, and in any.",
    ),
    click.option("--below", type=float, metavar="V", help="The same, of a flow at or under V."),
    click.option(
        "--total",
        is_flag=True,
        help="End each site's CSV rows with the total, as tables do. JSON always holds it.",
    ),
    origin_option,
    every_outlook_options,
)


def observed_dates(source: Source, site: str, outlook: Outlook) -> frozenset[str]:
    """The outlook's steps that were wholly observed. Others before the origin are estimated."""
    past = [outlook.dates[row] for row in np.flatnonzero(outlook.leads <= 0)]
    if not past:
        return frozenset()
    if outlook.step is not Step.WEEKLY:
        return frozenset(past).intersection(source.values(site, outlook.step).dates)
    days = source.values(site, Step.DAILY).periods
    return frozenset(
        first for first in past if np.isin(parse_origin(first) + np.arange(7), days).all()
    )


def notes_on(outlook: Outlook, request: OutlookRequest) -> tuple[str, ...]:
    if request.origin or outlook.recomputed:
        return outlook.notes
    return (*outlook.notes, *stale_notes(outlook))


def check_output(output: Output, request: OutlookRequest, with_total: bool) -> None:
    if not output.is_export:
        return
    if not request.members:
        raise InvalidInputError(
            f"The {output.format} format holds whole traces. Add --members N, or use --format "
            "table, csv or json."
        )
    if with_total or request.above is not None or request.below is not None:
        raise InvalidInputError(
            f"The {output.format} format holds no totals or chances. Leave out --total, --above "
            "and --below, or use --format table, csv or json."
        )


@dataclass(frozen=True)
class OutlookRun:
    """Asks for each site's outlook, or for all together, and then draws and writes them."""

    source: Source
    output: Output
    plot: Plot
    request: OutlookRequest
    """What is asked of every site."""
    alone: Callable[..., Outlook]
    """The method of `Client` that answers for one site."""
    together: Callable[..., SystemOutlook]
    """The one that answers for several, with joint members or a sum."""
    tables_of: TablesOf
    subject: str
    """What the picture's title calls the outlook."""
    with_total: bool
    annual_of: Callable[[str], Any] | None = None
    keep: Callable[..., Outlook] | None = None
    """In place of `alone` for the outlooks that are given, and not for those that explain them."""

    def write(self, weights: Weights | None, past: Callable[[str], Record] | None = None) -> None:
        """The sites' outlooks, or with `weights` their sum. `past` gives the records to draw."""
        if weights is not None:
            named, unit = weights.named, weights.unit
            summed = partial(sum_record, weights=named, unit=unit, to_unit=self.request.to_unit)
            terms = weights.of(self.source.sites)
            self.write_sum(terms, summed, sum=True, weights=named or None, sum_unit=unit)
            return
        self.plot.check_sites(self.source.sites)
        if self.request.given and len(self.source.sites) > 1:
            note("Every site is held to the same --given figure. To hold only one, add --site.")
        is_joint = self.request.members and len(self.source.sites) > 1 and not self.keep
        ask = self._joint_answers() if is_joint else self._answer_alone
        with answers_for(self.source.sites, ask, self._notes_of) as outlooks:
            self._draw(outlooks, past or self._past)
            self._write(outlooks, outlooks, chain.from_iterable(map(self._own_tables, outlooks)))

    @property
    def _keywords(self) -> dict[str, Any]:
        return keywords_of(self.request, but=("site", "annual")) | self.source.informing

    def _answer_alone(self, site: str, **options: Any) -> Outlook:
        client, annual = self._prepared(site)
        own = {} if self.annual_of is None else {"annual": annual}
        ask = self.keep if self.keep and not options else self.alone
        return ask(client, site, **own, **self._keywords | options)

    def _joint_answers(self) -> Callable[[str], Outlook]:
        prepared, failures = {}, {}
        for site in self.source.sites:
            try:
                prepared[site] = self._prepared(site)
            except InvalidInputError as error:
                failures[site] = error
        system = self._answer_together(prepared) if prepared else SystemOutlook(outlooks=())

        def answer(site: str) -> Outlook:
            if site in failures:
                raise failures[site]
            return system.outlook(site)

        return answer

    def write_sum(
        self, sites: Iterable[str], past: Callable[[list[Record]], Record], **summed: Any
    ) -> None:
        """The sum that `together` gives with these keywords. `past` makes its record, to draw."""
        prepared = {}
        for site in sites:
            try:
                prepared[site] = self._prepared(site)
            except InvalidInputError as error:
                raise lacking_term(site, error) from None
        system = self._answer_together(prepared, **summed)
        total = system.sum
        assert total is not None, "a sum that cannot be given is an error"

        def notes_of(outlook: Outlook) -> list[str]:
            return [text for text in self._notes_of(outlook) if text not in total.notes]

        def record_of(_: str) -> Record:
            return past([self.source.record(site) for site in prepared])

        def from_flow_alone() -> Outlook | None:
            return self._answer_together(prepared, **summed, **FLOW_ALONE).sum

        with answers_for(list(prepared), system.outlook, notes_of) as terms:
            self._draw([total], record_of)
            why = explanation(total, terms, self.request, from_flow_alone)
            self._write([total], terms, chain(self._tables(terms, total), why))
        for text in total.notes:
            note(text)

    def _past(self, site: str) -> Record:
        return self.request.in_asked_unit(self.source.record(site))

    def _prepared(self, site: str) -> tuple[Client, Any]:
        return self.source.client_for(site), self.annual_of(site) if self.annual_of else None

    def _answer_together(
        self, prepared: dict[str, tuple[Client, Any]], **options: Any
    ) -> SystemOutlook:
        client, _ = next(iter(prepared.values()))
        if self.annual_of is not None:
            options["annual"] = {site: annual for site, (_, annual) in prepared.items()}
        return self.together(client, list(prepared), **self._keywords | options)

    def _own_tables(self, outlook: Outlook) -> Iterable[Table]:
        yield from self._tables([outlook], outlook)
        without = partial(self._answer_alone, outlook.site, **FLOW_ALONE)
        yield from explanation(outlook, [outlook], self.request, without, self.source)

    def _tables(self, terms: Sequence[Outlook], outlook: Outlook) -> Iterable[Table]:
        observed = [observed_dates(self.source, term.site, outlook) for term in terms]
        # A sum is known as far as all its sites are.
        last_day = min(term.last_day or "" for term in terms) or None
        outlook = outlook.model_copy(update={"last_day": last_day})
        is_rate = all_rates([outlook] if outlook.unit else terms)
        yield from self.tables_of(outlook, frozenset.intersection(*observed), is_rate)

    def _draw(self, outlooks: Sequence[Outlook], record_of: Callable[[str], Record]) -> None:
        subject = self.subject + (", held to a given figure" if self.request.given else "")
        asked = Context(subject=subject, by_total=is_of_a_season(self.request))
        self.plot.draw(outlooks, lambda outlook: asked | {"past": record_of(outlook.site)})

    def _write(
        self, outlooks: Sequence[Outlook], terms: Sequence[Outlook], tables: Iterable[Table]
    ) -> None:
        if self.output.is_export:
            self.output.write_traces([traces_of(outlooks)], self.request.members)
            return
        if self.output.format == "xlsx":
            check_rows(sum(outlook.members.size for outlook in outlooks))
        with_snow = any(term.predictors for term in terms)
        rows = (
            part
            for outlook in outlooks
            for part in csv_parts(outlook, self.request, self.with_total, with_snow)
        )
        self.output.write(tables=tables, rows=rows, documents=outlooks)

    def _notes_of(self, outlook: Outlook) -> tuple[str, ...]:
        return notes_on(outlook, self.request)


def forecast_run(
    source: Source, output: Output, plot: Plot, request: ForecastRequest, with_total: bool
) -> OutlookRun:
    return OutlookRun(
        source,
        output,
        plot,
        request,
        alone=Client.forecast,
        together=Client.forecast_system,
        tables_of=forecast_tables,
        subject="the season's forecast" if request.season else "forecast",
        with_total=with_total,
    )
