"""`forebay.hindcast`"""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, overload

from forebay.keywords import takes
from forebay.studies.sites import Outcomes, Records, by_site, listed_records, with_settings
from forebay.workers import Workers
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.verification.hindcast import hindcast as hindcast_each
from forebay_core.forecasting.verification.options import (
    AnnualHindcastOptions,
    HindcastOptions,
    options_for,
)
from forebay_core.forecasting.verification.results import AnnualHindcast, Hindcast
from forebay_core.records.record import Record
from forebay_core.records.settings import MethodSettings


@overload
def hindcast(records: Record, *, step: Literal["annual"], **options: Any) -> AnnualHindcast: ...
@overload
def hindcast(
    records: Records, *, step: Literal["annual"], **options: Any
) -> dict[str, AnnualHindcast]: ...
@overload
def hindcast(records: Record, **options: Any) -> Hindcast: ...
@overload
def hindcast(records: Records, **options: Any) -> dict[str, Hindcast]: ...
@takes(HindcastOptions, AnnualHindcastOptions, but=["methods", "settings", "only_origin_month"])
def hindcast(
    records: Record | Records,
    *,
    model: str | None = None,
    step: Literal["monthly", "annual"] | None = None,
    method: str | Iterable[str] = (),
    method_settings: MethodSettings | Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **options: Any,
) -> Any:
    """Forecast from every month after `warm_up` years, from the past alone, and score it all.

    With `step="annual"`, the default for annual records, it scores the methods of `extrapolate`.
    Large work runs on `workers` processes (all cores), or on the Dask cluster at `scheduler`.
    """
    listed = [with_settings(record, model=model) for record in listed_records(records)]
    methods = (method,) if isinstance(method, str) else tuple(method)
    hindcaster = Hindcaster(
        workers, scheduler, step=step, methods=methods, settings=method_settings, **options
    )
    if model is not None and hindcaster.is_of_years(listed):
        raise InvalidInputError("Years are extrapolated by a `method`. Leave `model` out.")
    return by_site(listed[0] if isinstance(records, Record) else listed, hindcaster.run)


class Hindcaster:
    """Hindcasts as asked, by `step` and the fields of the options for months or for years.

    Which of the two types applies can depend on the records, so it is built once they are read.
    """

    def __init__(self, workers: int | None, scheduler: str | None, **asked: object) -> None:
        self._mapper, self._asked = Workers(workers, scheduler), asked
        options_for([], asked)  # A bad request is refused before any record is read.

    def is_of_years(self, records: list[Record]) -> bool:
        return isinstance(options_for(records, self._asked), AnnualHindcastOptions)

    def run(self, records: list[Record]) -> Outcomes[Hindcast | AnnualHindcast]:
        """Each site's outcome, as it comes."""
        return hindcast_each(records, options_for(records, self._asked), self._mapper)
