"""`forebay.hindcast`"""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, overload

from forebay.calls.predictors import Predictors, each_source, informed
from forebay.keywords import takes
from forebay.studies.natural_power import power_of
from forebay.studies.settings import with_settings
from forebay.studies.sites import (
    Flows,
    OneSite,
    Outcomes,
    Records,
    as_records,
    by_site,
    listed_records,
    terms_asked,
)
from forebay.workers import Workers
from forebay_core.contract.sums import sum_record
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.models.registry import build_model
from forebay_core.forecasting.verification.batches import batched
from forebay_core.forecasting.verification.hindcast import hindcast as hindcast_each
from forebay_core.forecasting.verification.options import (
    AnnualHindcastOptions,
    HindcastOptions,
    options_for,
)
from forebay_core.forecasting.verification.results import AnnualHindcast, AnyHindcast, Hindcast
from forebay_core.records.record import Record
from forebay_core.records.settings import MethodSettings, SiteSettings

_Models = list[str] | tuple[str, ...]
if TYPE_CHECKING:
    from forebay.reading.plants import AnyPlants

_SITES_COMPARED_AT_ONCE = 512
"""A site's forecasts wait in memory until every model has made its own."""


@overload
def hindcast(records: OneSite, *, step: Literal["annual"], **options: Any) -> AnnualHindcast: ...
@overload
def hindcast(
    records: Records, *, step: Literal["annual"], **options: Any
) -> dict[str, AnnualHindcast]: ...
@overload
def hindcast(records: OneSite, *, model: _Models, **options: Any) -> dict[str, Hindcast]: ...
@overload
def hindcast(
    records: Records, *, model: _Models, **options: Any
) -> dict[str, dict[str, Hindcast]]: ...
@overload
def hindcast(records: OneSite, **options: Any) -> Hindcast: ...
@overload
def hindcast(records: Flows, *, weights: Mapping[str, float], **options: Any) -> Any: ...
@overload
def hindcast(records: Flows, *, plants: "AnyPlants", **options: Any) -> Any: ...
@overload
def hindcast(records: Flows, *, sum: Literal[True], **options: Any) -> Any: ...
@overload
def hindcast(records: Records, **options: Any) -> dict[str, Hindcast]: ...
@overload
def hindcast(records: Flows, **options: Any) -> Any: ...
@takes(HindcastOptions, AnnualHindcastOptions, but=["methods", "settings", "only_origin_month"])
def hindcast(
    records: Flows,
    *,
    model: str | _Models | None = None,
    step: Literal["monthly", "annual"] | None = None,
    method: str | Iterable[str] = (),
    method_settings: MethodSettings | Mapping[str, Any] | None = None,
    sum: bool = False,
    weights: Mapping[str, float] | None = None,
    sum_unit: str | None = None,
    plants: "AnyPlants | None" = None,
    intervening: bool = False,
    river: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    predictors: Predictors = None,
    no_predictors: bool = False,
    unit: str | None = None,
    year_start: int | str | None = None,
    **options: Any,
) -> Any:
    """Forecast from every month after `warm_up` years, from the past alone, and score it all.

    A list as `model` compares them, and gives a dict by model in place of each site's result.
    With `step="annual"`, the default for annual records, it scores the methods of `extrapolate`.
    `sum` or `weights` scores the sum over the sites, in `sum_unit`, and `plants` their
    natural power. Each gives one result.
    Large work runs on `workers` processes (all cores), or on the Dask cluster at `scheduler`.
    """
    records = as_records(records, unit, year_start)
    is_several = isinstance(model, list | tuple)
    listed = [
        with_settings(record, model=None if is_several else model)
        for record in informed(listed_records(records), predictors, no_predictors)
    ]
    terms = terms_asked(sum, weights, sum_unit)
    if (terms is not None and plants is not None) or (plants is None and (intervening or river)):
        raise InvalidInputError("Give `plants`, with `intervening` and `river`, or else a sum.")
    if plants is not None:
        listed = [records := _natural_power(listed, plants, intervening, river)]
    elif terms is not None:
        listed = [records := sum_record(listed, terms, sum_unit)]
    methods = (method,) if isinstance(method, str) else tuple(method)
    hindcaster = Hindcaster(
        workers, scheduler, step=step, methods=methods, settings=method_settings, **options
    )
    if model is not None and hindcaster.is_of_years(listed):
        raise InvalidInputError("Years are extrapolated by a `method`. Leave `model` out.")
    if each_source(predictors):
        hindcaster.refuse_years(listed)
    asked = listed[0] if isinstance(records, Record) else listed
    if isinstance(model, list | tuple):
        return by_site(asked, partial(hindcaster.compare, model_names(model)))
    return by_site(asked, hindcaster.run)


def _natural_power(
    records: list[Record], plants: "AnyPlants", intervening: bool, river: str | None
) -> Record:
    from forebay.reading.plants import as_cascade

    cascade = as_cascade(plants, intervening, river)
    return power_of(cascade, records, partial(warnings.warn, stacklevel=5))


def model_names(models: Sequence[str]) -> list[str]:
    """Each once. An unknown one is refused before the others have been run."""
    if not models:
        raise InvalidInputError("`model` names none. Give at least one, or leave it out.")
    for name in models:
        build_model(SiteSettings(model=name))
    return list(dict.fromkeys(models))


class Hindcaster:
    """Hindcasts as asked, by `step` and the fields of the options for months or for years.

    Which of the two types applies can depend on the records, so it is built once they are read.
    """

    def __init__(self, workers: int | None, scheduler: str | None, **asked: object) -> None:
        self._mapper, self._asked = Workers(workers, scheduler), asked
        options_for([], asked)  # A bad request is refused before any record is read.

    def is_of_years(self, records: list[Record]) -> bool:
        return isinstance(options_for(records, self._asked), AnnualHindcastOptions)

    def refuse_years(self, records: list[Record]) -> None:
        """For a caller who gave predictors."""
        if self.is_of_years(records):
            raise InvalidInputError(
                "Years are extrapolated from flow alone. Leave the predictors out."
            )

    def run(self, records: list[Record]) -> Outcomes[Hindcast | AnnualHindcast]:
        """Each site's outcome, as it comes."""
        return hindcast_each(records, options_for(records, self._asked), self._mapper)

    def from_flow_alone(self, models: list[str], records: list[Record]) -> list[Hindcast]:
        """The scores, without predictors, of the records that have any. `models` may be empty."""
        bare = [
            with_settings(replace(record, predictors=()), model=model)
            for record in records
            if record.predictors
            for model in models or [record.settings.model]
        ]
        if not bare or self.is_of_years(records):
            return []
        options = options_for(records, self._asked | {"keep_forecasts": False})
        outcomes = hindcast_each(bare, options, self._mapper)
        return [outcome for _, outcome in outcomes if isinstance(outcome, Hindcast)]

    def compare(self, models: list[str], records: list[Record]) -> Outcomes[dict[str, AnyHindcast]]:
        """Each site's hindcasts by model. It has all or none, so that medians are of like sites."""
        at_once = _SITES_COMPARED_AT_ONCE if len(models) > 1 else max(len(records), 1)
        waiting = defaultdict(list)
        for some in batched(records, at_once):
            each = [with_settings(record, model=model) for record in some for model in models]
            for site, outcome in self.run(each):
                waiting[site].append(outcome)
                if len(waiting[site]) == len(models):
                    yield site, _by_model(models, waiting.pop(site))


def _by_model(
    models: list[str], outcomes: list[AnyHindcast | InvalidInputError]
) -> dict[str, AnyHindcast] | InvalidInputError:
    for outcome in outcomes:
        if isinstance(outcome, InvalidInputError):
            return outcome
    made = {one.model: one for one in outcomes if isinstance(one, Hindcast)}
    return {model: made[model] for model in models}
