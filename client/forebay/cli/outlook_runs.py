"""The run of `forecast` or `disaggregate`: site by site, or together for members and sums."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from forebay.cli.messages import note
from forebay.cli.options import Weights
from forebay.cli.outlooks import csv_parts, observed_months, stale_notes
from forebay.cli.output import Columns, Output
from forebay.cli.plots import Plot
from forebay.cli.runs import answers_for
from forebay.cli.sources import Source
from forebay.cli.tables.layout import Table
from forebay.cli.tables.outlooks import TablesOf, all_rates
from forebay.client import Client
from forebay_core.contract.results import Outlook
from forebay_core.contract.sums import WeightedSum, lacking_term
from forebay_core.contract.systems import SystemOutlook
from forebay_core.contract.traces import traces_of
from forebay_core.errors import InvalidInputError
from forebay_core.records.calendar import Step
from forebay_core.records.record import Record


def check_output(output: Output, members: int) -> None:
    if output.is_export and not members:
        raise InvalidInputError(
            f"The {output.format} format holds whole traces. Add --members N, or use --format "
            "table, csv or json."
        )


@dataclass(frozen=True)
class OutlookRun:
    source: Source
    output: Output
    plot: Plot
    fields: dict[str, Any]
    """The options of the call that all sites share."""
    alone: Callable[..., Outlook]
    together: Callable[..., SystemOutlook]
    """With `alone`, the methods of `Client` to call."""
    tables_of: TablesOf
    subject: str
    """Of the picture."""
    rows_of: Callable[[Outlook], Columns]
    """Traces take their place."""
    annual_of: Callable[[str], Any] | None = None

    def write(self, weights: Weights | None) -> None:
        if weights is not None:
            self._write_sum(weights)
            return
        self.plot.check_sites(self.source.sites)
        if self.fields["given"] and len(self.source.sites) > 1:
            note("Every site is held to the same --given figure. To hold only one, add --site.")
        is_joint = self.fields["members"] and len(self.source.sites) > 1
        ask = self._joint_answers() if is_joint else self._answer_alone
        with answers_for(self.source.sites, ask, self._notes_of) as outlooks:
            self._draw(outlooks, self.source.record)
            self._write(outlooks, (table for one in outlooks for table in self._tables([one], one)))

    def _answer_alone(self, site: str) -> Outlook:
        client, annual = self._prepared(site)
        own = {} if self.annual_of is None else {"annual": annual}
        return self.alone(client, site, **own, **self.fields)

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

    def _write_sum(self, weights: Weights) -> None:
        prepared = {}
        for site in weights.of(self.source.sites):
            try:
                prepared[site] = self._prepared(site)
            except InvalidInputError as error:
                raise lacking_term(site, error) from None
        system = self._answer_together(prepared, sum=True, weights=weights.named or None)
        total = system.sum
        assert total is not None, "a sum that cannot be given is an error"

        def notes_of(outlook: Outlook) -> list[str]:
            return [text for text in self._notes_of(outlook) if text not in total.notes]

        def record_of(_: str) -> Record:
            records = [self.source.record(site) for site in prepared]
            return WeightedSum.of(records, weights.named).record(Step.MONTHLY)

        with answers_for(list(prepared), system.outlook, notes_of) as terms:
            self._draw([total], record_of)
            self._write([total], self._tables(terms, total))
        for text in total.notes:
            note(text)

    def _prepared(self, site: str) -> tuple[Client, Any]:
        return self.source.client_for(site), self.annual_of(site) if self.annual_of else None

    def _answer_together(
        self, prepared: dict[str, tuple[Client, Any]], **options: Any
    ) -> SystemOutlook:
        client, _ = next(iter(prepared.values()))
        if self.annual_of is not None:
            options["annual"] = {site: annual for site, (_, annual) in prepared.items()}
        return self.together(client, list(prepared), **options, **self.fields)

    def _tables(self, terms: Sequence[Outlook], outlook: Outlook) -> Iterable[Table]:
        observed = [observed_months(self.source, term.site, outlook) for term in terms]
        yield from self.tables_of(outlook, frozenset.intersection(*observed), all_rates(terms))

    def _draw(self, outlooks: Sequence[Outlook], record_of: Callable[[str], Record]) -> None:
        subject = self.subject + (", held to a given figure" if self.fields["given"] else "")
        asked = {"subject": subject, "by_total": bool(self.fields.get("season"))}
        self.plot.draw(outlooks, lambda outlook: {"past": record_of(outlook.site), **asked})

    def _write(self, outlooks: Sequence[Outlook], tables: Iterable[Table]) -> None:
        if self.output.is_export:
            self.output.write_traces([traces_of(outlooks)], self.fields["members"])
            return
        rows = (part for outlook in outlooks for part in csv_parts(outlook, self.rows_of))
        self.output.write(tables=tables, rows=rows, documents=outlooks)

    def _notes_of(self, outlook: Outlook) -> tuple[str, ...]:
        if self.fields["origin"] or outlook.recomputed:
            return outlook.notes
        return (*outlook.notes, *stale_notes(outlook))
