"""`forebay.report`"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

from forebay.calls.predictors import Predictors, informed
from forebay.client import Client
from forebay.keywords import takes
from forebay.page.assembly import Section, check_page_name, page_html, sections
from forebay.reading.reservoirs import AnyReservoir, as_reservoir
from forebay.studies.sites import (
    Flows,
    Outcomes,
    as_records,
    by_site,
    listed_records,
    with_settings,
)
from forebay.writing.files import file_to_write, text_stream
from forebay_core.errors import InvalidInputError
from forebay_core.operation.briefing.options import BriefingOptions
from forebay_core.records.record import Record


@takes(BriefingOptions)
def report(
    records: Flows,
    path: str | os.PathLike[str],
    *,
    model: str | None = None,
    reservoir: AnyReservoir | None = None,
    workers: int | None = None,
    predictors: Predictors = None,
    no_predictors: bool = False,
    unit: str | None = None,
    year_start: int | str | None = None,
    **options: Any,
) -> None:
    """Write the outlook page of `forebay report`. Options may be text, as for `Client.forecast`.

    A site that cannot be served is named on the page and in a warning, unless no site can be.
    """
    asked = BriefingOptions(
        reservoir=None if reservoir is None else as_reservoir(reservoir), **options
    )
    page = Page(check_page_name(file_to_write(path)), asked)
    records = as_records(records, unit, year_start)
    listed = [with_settings(record, model=model) for record in listed_records(records)]
    if not listed:
        raise InvalidInputError("A page needs a site. Give at least one record.")
    listed = informed(listed, predictors, no_predictors)
    outcomes = dict(page.sections(listed, workers))
    shown = cast(dict[str, Section], by_site(listed, lambda _: outcomes.items()))
    page.write(list(shown.values()), outcomes)


@dataclass(frozen=True)
class Page:
    path: Path | None
    """None for standard output."""
    options: BriefingOptions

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
