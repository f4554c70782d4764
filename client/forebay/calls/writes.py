"""The requests of the SDK's writes."""

from collections.abc import Collection, Iterable, Mapping, Sized
from typing import Any
from uuid import uuid4

from forebay.calls.observations import Flags, Values, is_pandas, to_series
from forebay_core.contract import limits
from forebay_core.contract.requests import (
    ObserveRequest,
    PredictorObservations,
    SiteObservations,
    UpdateSiteRequest,
)
from forebay_core.errors import InvalidInputError
from forebay_core.records.predictors import FLOW
from forebay_core.records.settings import Nameplate, SiteSettings

Part = SiteObservations | PredictorObservations


def stamp(request_id: str | None, source: str) -> dict[str, Any]:
    return {"request_id": request_id or uuid4().hex, "source": source}


def request_for(
    parts: Iterable[Part],
    request_id: str | None,
    source: str,
    strict: bool = False,
    doubts_found: int | None = None,
) -> ObserveRequest:
    parts = list(parts)
    return ObserveRequest(
        observations=tuple(part for part in parts if not isinstance(part, PredictorObservations)),
        predictors=tuple(part for part in parts if isinstance(part, PredictorObservations)),
        strict=strict,
        doubts_found=doubts_found,
        **stamp(request_id, source),
    )


def check_size(by_site: Collection[object]) -> None:
    """Refuse too much for one call by counting it, which is far quicker than converting it."""
    limits.check_call_holds(len(by_site), "sites", limits.SITES_A_CALL)
    count = sum(len(values) for values in by_site if isinstance(values, Sized))
    if count > limits.OBSERVATIONS_A_CALL:
        # A pandas Series may be mostly gaps, which are not sent.
        count = sum(map(_count_known, by_site))
    limits.check_call_holds(count, "observations", limits.OBSERVATIONS_A_CALL)


def _count_known(values: Any) -> int:
    if is_pandas(values, "Series"):
        return int(values.count())
    flows = values.values() if isinstance(values, Mapping) else ()
    return sum(
        isinstance(flow, int) or (isinstance(flow, float) and flow == flow) for flow in flows
    )


def parts_for(
    site: str, values: Values, step: str | None, flags: Flags = None, variable: str = FLOW
) -> list[Part]:
    """The caller's values for one site or predictor, as a part for each step among them."""
    try:
        of_each_step = to_series(values, flags, step)
    except InvalidInputError as error:
        raise InvalidInputError(f'Site "{site!s:.60}": {error}') from None
    if variable == FLOW:
        return [SiteObservations(site=site, series=series) for series in of_each_step]
    return [
        PredictorObservations(station=site, variable=variable, series=series)
        for series in of_each_step
    ]


def update(
    site: str, changes: Mapping[str, Any], request_id: str | None, source: str
) -> UpdateSiteRequest:
    """Only the named settings are sent, so another caller's change to the rest is not undone."""
    own, only = dict(changes), list(changes)
    plate = {name: own.pop(name) for name in Nameplate.model_fields if name in own}
    settings = SiteSettings(**own)
    nameplate = Nameplate(**{name: value for name, value in plate.items() if value is not None})
    if isinstance(sen := changes.get("sen"), Mapping) and sen:
        only.remove("sen")
        only += [f"sen.{name}" for name in sen]
    return UpdateSiteRequest(
        site=site,
        settings=settings,
        nameplate=nameplate,
        only=tuple(only),
        **stamp(request_id, source),
    )
