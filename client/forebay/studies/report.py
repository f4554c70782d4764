"""`forebay.report`"""

import os
from collections.abc import Sequence
from typing import cast

from forebay.page.assembly import Section, check_page_name, page_html, sections
from forebay.reading.reservoirs import AnyReservoir, as_reservoir
from forebay.studies.sites import Records, by_site, listed_records, with_settings
from forebay.writing.files import file_to_write, text_stream
from forebay_core.contract.spans import Given, Season, Years
from forebay_core.errors import InvalidInputError
from forebay_core.operation.briefing.options import BriefingOptions
from forebay_core.records.record import Record


def report(
    records: Record | Records,
    path: str | os.PathLike[str],
    *,
    model: str | None = None,
    season: Season | str | None = None,
    origin: str | None = None,
    given: Given | str | Sequence[Given | str] | None = None,
    normal: Years | str | None = None,
    reservoir: AnyReservoir | None = None,
    storage: float | None = None,
    workers: int | None = None,
) -> None:
    """Write the outlook page of `forebay report`.

    A site that cannot be served is named on the page and in a warning, unless no site can be.
    """
    options = BriefingOptions.model_validate(
        {
            "season": season,
            "origin": origin,
            "given": given,
            "normal": normal,
            "reservoir": None if reservoir is None else as_reservoir(reservoir),
            "storage": storage,
        }
    )
    page = check_page_name(file_to_write(path))
    listed = [with_settings(record, model=model) for record in listed_records(records)]
    if not listed:
        raise InvalidInputError("A page needs a site. Give at least one record.")
    outcomes = dict(sections(listed, options, workers))
    shown = cast(dict[str, Section], by_site(listed, lambda _: outcomes.items()))
    html = page_html(list(shown.values()), outcomes)
    with text_stream(page) as stream:
        stream.write(html)
