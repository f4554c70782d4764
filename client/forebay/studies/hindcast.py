"""`forebay.hindcast`"""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, overload

from forebay.studies.sites import Records, by_site, listed_records, with_settings
from forebay.workers import Workers
from forebay_core.contract.requests import DEFAULT_QUANTILES
from forebay_core.contract.spans import Season
from forebay_core.errors import InvalidInputError
from forebay_core.forecasting.verification.hindcast import hindcast as hindcast_each
from forebay_core.forecasting.verification.options import AnnualHindcastOptions, options_for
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
def hindcast(  # type: ignore[misc]  # The overloads tell only what is returned.
    records: Record | Records,
    *,
    model: str | None = None,
    task: Literal["forecast", "disaggregate"] = "forecast",
    months: int = 12,
    season: Season | str | None = None,
    warm_up: int | None = None,
    by_start_month: bool = False,
    keep_forecasts: bool = False,
    quantiles: Iterable[float] = DEFAULT_QUANTILES,
    seed: int = 0,
    step: Literal["monthly", "annual"] | None = None,
    method: str | Iterable[str] = (),
    years: int | None = None,
    method_settings: MethodSettings | Mapping[str, Any] | None = None,
    intake: str | float | None = None,
    pondage_days: int = 1,
    from_season: Season | str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Any:
    """Forecast from every month after `warm_up` years, from the past alone, and score it all.

    With `step="annual"`, the default for annual records, it scores the methods of `extrapolate`.
    Large work runs on `workers` processes (all cores), or on the Dask cluster at `scheduler`.
    """
    listed, mapper = listed_records(records), Workers(workers, scheduler)
    options = options_for(
        listed,
        {
            "task": task,
            "months": months,
            "season": season,
            "warm_up": warm_up,
            "by_start_month": by_start_month,
            "keep_forecasts": keep_forecasts,
            "quantiles": quantiles,
            "seed": seed,
            "step": step,
            "methods": (method,) if isinstance(method, str) else tuple(method),
            "years": years,
            "settings": method_settings,
            "intake": intake,
            "pondage_days": pondage_days,
            "from_season": from_season,
        },
    )
    records = records if isinstance(records, Record) else listed
    if isinstance(options, AnnualHindcastOptions) and model is not None:
        raise InvalidInputError("Years are extrapolated by a `method`. Leave `model` out.")
    return by_site(
        records,
        lambda listed: hindcast_each(
            [with_settings(one, model=model) for one in listed], options, mapper
        ),
    )
