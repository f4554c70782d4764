"""Which drawing each result gets."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Unpack

from forebay.drawing import Context, topics
from forebay.drawing.fonts import can_draw
from forebay.drawing.sheet import NO_FONT, Picture, Sheet, sheet_of
from forebay.drawing.subjects import (
    extrapolations,
    hindcasts,
    outlooks,
    records,
    reservoirs,
    traces,
)
from forebay_core.contract.description import Description
from forebay_core.contract.reservoir import Advice
from forebay_core.contract.results import Extrapolation, Inspection, Outlook, SiteRecord
from forebay_core.contract.systems import SystemOutlook
from forebay_core.contract.traces import Traces
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.verification.results import AnnualHindcast, Hindcast
from forebay_core.operation.reservoir.results import ReservoirStudy
from forebay_core.records.record import Record

MOST_SITES = 50

DRAWINGS: dict[type, Callable[..., Picture]] = {
    Advice: reservoirs.of_advice,
    AnnualHindcast: hindcasts.of_hindcast,
    Description: topics.of_description,
    Extrapolation: extrapolations.of_extrapolation,
    Hindcast: hindcasts.of_hindcast,
    Inspection: outlooks.of_inspection,
    Outlook: outlooks.of_outlook,
    Record: records.of_record,
    ReservoirStudy: reservoirs.of_study,
    SiteRecord: records.of_site_record,
    Traces: traces.of_traces,
}


def picture_of(result: object, **context: Unpack[Context]) -> Picture:
    """The charts and headings for one site's result."""
    for kind, draw in DRAWINGS.items():
        if isinstance(result, kind):
            return _in_known_letters(draw(result, **context), result)
    raise InvalidInputError(f"A {type(result).__name__} has no picture. Read its fields.")


def _in_known_letters(picture: Picture, result: Any) -> Picture:
    """With the site's id in place of a name that would be drawn as boxes."""
    if can_draw(picture.site):
        return picture
    site = result.sites[0] if isinstance(result, Traces) else result.site
    spelt = "".join(letter if can_draw(letter) else f"<U+{ord(letter):04X}>" for letter in site)
    return replace(picture, site=spelt, remarks=[*picture.remarks, NO_FONT])


def figure_of(result: object) -> Sheet:
    """What a result's `plot()` gives."""
    sites: Sequence[object] = [result]
    if isinstance(result, Traces):
        sites = traces.by_site(result)
    elif isinstance(result, SystemOutlook):
        sites = result.outlooks if result.sum is None else [result.sum]
    check_site_count(len(sites), "Ask for fewer sites.")
    return sheet_of(list(map(picture_of, sites)))


def notebook_image(result: object) -> tuple[bytes, dict[str, int]] | None:
    try:
        return figure_of(result)._repr_png_()
    except InvalidInputError:
        return None


def check_site_count(count: int, fix: str) -> None:
    if not 0 < count <= MOST_SITES:
        raise InvalidInputError(
            f"A picture holds 1 to {MOST_SITES} sites, and there are {count:,}. {fix}"
        )
