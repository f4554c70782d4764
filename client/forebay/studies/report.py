"""`forebay.report`"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

from forebay.calls.predictors import Predictors, informed
from forebay.client import Client
from forebay.keywords import keywords_of, takes
from forebay.page.assembly import Section, check_page_name, page_html, sections
from forebay.reading.reservoirs import AnyReservoirs, read_reservoirs
from forebay.studies.sites import (
    Flows,
    Outcomes,
    as_records,
    by_site,
    listed_records,
    terms_asked,
    warn_of_skipped,
    with_settings,
)
from forebay.writing.files import file_to_write, text_stream
from forebay_core.contract.site_reservoirs import SiteReservoirs, Storage
from forebay_core.contract.sums import SumRecord, sum_record
from forebay_core.errors import InvalidInputError
from forebay_core.operation.briefing.options import BriefingOptions
from forebay_core.records.record import Record


@takes(BriefingOptions, but=["reservoirs"])
def report(
    records: Flows,
    path: str | os.PathLike[str],
    *,
    model: str | None = None,
    reservoir: AnyReservoirs | None = None,
    storage: float | Mapping[str, float] | None = None,
    sum: bool = False,
    weights: Mapping[str, float] | None = None,
    sum_unit: str | None = None,
    workers: int | None = None,
    predictors: Predictors = None,
    no_predictors: bool = False,
    unit: str | None = None,
    year_start: int | str | None = None,
    **options: Any,
) -> None:
    """Write the outlook page of `forebay report`. Options may be text, as for `Client.forecast`.

    `reservoir` may be a list of several that name their sites, and `storage` a dict by site.
    `sum` or `weights` makes it the page of the sum over the sites, in `sum_unit`.
    A site that cannot be served is named on the page and in a warning, unless no site can be.
    """
    stored = storage.items() if isinstance(storage, Mapping) else [(None, storage)]
    reservoirs = SiteReservoirs(
        reservoirs=() if reservoir is None else read_reservoirs(reservoir),
        storages=tuple(
            Storage(site=site, storage=held) for site, held in stored if held is not None
        ),
    )
    asked, file = BriefingOptions(**options), check_page_name(file_to_write(path))
    records = as_records(records, unit, year_start)
    listed = [with_settings(record, model=model) for record in listed_records(records)]
    if not listed:
        raise InvalidInputError("A page needs a site. Give at least one record.")
    listed = informed(listed, predictors, no_predictors)
    if (terms := terms_asked(sum, weights, sum_unit)) is not None:
        listed = [sum_record(listed, terms, sum_unit, asked.to_unit)]
        asked = options_for_sum(listed[0], asked, reservoirs)
    sites = [record.site for record in listed]
    page = Page.of(file, asked, reservoirs.among(sites))
    warn_of_skipped(absent := reservoirs.absent_from(sites), depth=1)
    outcomes = dict(page.sections(listed, workers)) | absent
    shown = cast(dict[str, Section], by_site(listed, lambda _: outcomes.items()))
    page.write(list(shown.values()), outcomes)


def options_for_sum(
    total: Record, options: BriefingOptions, reservoirs: SiteReservoirs
) -> BriefingOptions:
    """The options for the page of a sum, which is in the unit asked for already."""
    is_mixed = isinstance(total, SumRecord) and total.terms.mixes_units
    if total.known_unit is None and (is_mixed or reservoirs.reservoirs):
        cause = "The sites differ in unit" if is_mixed else "A reservoir needs its inflow's unit"
        raise InvalidInputError(f"{cause}. Name the one that the weights give: --sum-unit.")
    if options.given and options.to_unit:
        raise InvalidInputError(
            "A figure given for a sum is in the sum's own unit. Leave out --to-unit."
        )
    return options.model_copy(update={"to_unit": None})


@dataclass(frozen=True)
class Page:
    path: Path | None
    """None for standard output."""
    options: BriefingOptions

    @classmethod
    def of(cls, path: Path | None, options: BriefingOptions, reservoirs: SiteReservoirs) -> "Page":
        return cls(path, BriefingOptions(**keywords_of(options), reservoirs=reservoirs))

    def sections(
        self, records: list[Record], workers: int | None, store: Client | None = None
    ) -> Outcomes[Section]:
        return sections(records, self.options, workers, store._service if store else None)

    def write(
        self, shown: Sequence[Section], outcomes: Mapping[str, Section | InvalidInputError]
    ) -> None:
        """Write the sections that are `shown`, and name the failures among `outcomes`."""
        html = page_html(shown, outcomes)
        with text_stream(self.path) as stream:
            stream.write(html)
