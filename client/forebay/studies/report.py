"""`forebay.report`"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import numpy as np

from forebay.calls.cascades import AnyStorages
from forebay.calls.predictors import Predictors, informed
from forebay.client import Client
from forebay.keywords import keywords_of, takes
from forebay.page.assembly import Section, cascade_page_html, check_page_name, page_html, sections
from forebay.reading.plants import AnyPlants, as_cascade
from forebay.reading.reservoirs import AnyReservoirs, read_reservoirs
from forebay.reading.storages import as_storages
from forebay.studies.settings import with_settings
from forebay.studies.sites import (
    Flows,
    Outcomes,
    as_records,
    by_site,
    listed_records,
    terms_asked,
    warn_of_skipped,
)
from forebay.writing.files import file_to_write, text_stream
from forebay_core.contract.site_reservoirs import SiteReservoirs, Storage
from forebay_core.contract.sums import SumRecord, sum_record
from forebay_core.errors import InvalidInputError
from forebay_core.operation.briefing.cascade import brief_cascade
from forebay_core.operation.briefing.options import BriefingOptions, CascadeBriefingOptions
from forebay_core.records.record import Record


@takes(BriefingOptions, but=["reservoirs"])
def report(
    records: Flows,
    path: str | os.PathLike[str],
    *,
    model: str | None = None,
    reservoir: AnyReservoirs | None = None,
    storage: "float | AnyStorages" = None,
    sum: bool = False,
    weights: Mapping[str, float] | None = None,
    sum_unit: str | None = None,
    plants: AnyPlants | None = None,
    load: float | Sequence[float] | None = None,
    intervening: bool = False,
    river: str | None = None,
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
    With `plants` it is their cascade's page, and `load` and `storage` are as for its advice.
    A site that cannot be served is named on the page and in a warning, unless no site can be.
    """
    if plants is not None:
        refuse_with_plants(options | {"reservoir": reservoir, "sum": sum or weights or sum_unit})
        whole = as_cascade(plants, intervening)
        cascade = as_cascade(whole, river=river)
        of_cascade = CascadeBriefingOptions(
            cascade=cascade,
            load=() if load is None else tuple(np.atleast_1d(load).tolist()),
            storages=() if storage is None else as_storages(storage, whole, cascade),
            origin=options.get("origin"),
        )
        found = listed_records(as_records(records, unit, year_start))
        found = informed(
            [with_settings(one, model=model) for one in found], predictors, no_predictors
        )
        write_cascade_page(found, check_page_name(file_to_write(path)), of_cascade)
        return
    if load is not None or intervening or river is not None:
        raise InvalidInputError(
            "`load`, `intervening` and `river` are for a cascade. Add `plants`."
        )
    stored: Mapping[Any, Any] = storage if isinstance(storage, Mapping) else {None: storage}
    reservoirs = SiteReservoirs(
        reservoirs=() if reservoir is None else read_reservoirs(reservoir),
        storages=tuple(
            Storage(site=site, storage=held) for site, held in stored.items() if held is not None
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


def refuse_with_plants(asked: Mapping[str, object]) -> None:
    """Refuse the options that only a site's page takes."""
    for name, value in asked.items():
        if value and name != "origin":
            raise InvalidInputError(
                f"--{name.replace('_', '-')} is for a site's page, not a cascade's. Leave it out."
            )


def write_cascade_page(
    records: Sequence[Record], path: Path | None, options: CascadeBriefingOptions
) -> list[str]:
    """Write the page to `path`, or to standard output. Gives its notes."""
    briefing = brief_cascade(records, options)
    html = cascade_page_html(briefing)
    with text_stream(path) as stream:
        stream.write(html)
    return briefing.notes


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
