"""`forebay.study_reservoir`"""

from collections.abc import Iterable
from typing import Any, Literal, overload

from forebay.reading.reservoirs import AnyReservoir, as_reservoir
from forebay.studies.sites import Records, by_site, with_settings
from forebay.workers import Workers
from forebay_core.operation.reservoir.options import StudyOptions
from forebay_core.operation.reservoir.results import ReservoirStudy
from forebay_core.operation.reservoir.study import MONTHS_WORTH_SPREADING, study
from forebay_core.records.record import Record


@overload
def study_reservoir(records: Record, reservoir: AnyReservoir, **options: Any) -> ReservoirStudy: ...
@overload
def study_reservoir(
    records: Records, reservoir: AnyReservoir, **options: Any
) -> dict[str, ReservoirStudy]: ...
def study_reservoir(  # type: ignore[misc]  # The overloads tell only what is returned.
    records: Record | Records,
    reservoir: AnyReservoir,
    *,
    policy: str | Iterable[str] = (),
    model: str | None = None,
    warm_up: int | None = None,
    horizon: int | None = None,
    generated_years: int | None = None,
    experiment: Literal["error", "scheme", "short-forecast"] | None = None,
    runs: int | None = None,
    keep_operation: bool = False,
    seed: int = 0,
    workers: int | None = None,
) -> Any:
    """Operate the reservoir through each record after `warm_up` years, under each policy.

    `reservoir` is a `Reservoir`, a dict of its fields, or the path of its TOML file.
    """
    options = StudyOptions(
        reservoir=as_reservoir(reservoir),
        policies=(policy,) if isinstance(policy, str) else tuple(policy),
        warm_up=warm_up,
        horizon=horizon,
        generated_years=generated_years,
        experiment=experiment,
        runs=runs,
        keep_operation=keep_operation,
        seed=seed,
    )
    mapper = Workers(workers, months_worth_spreading=MONTHS_WORTH_SPREADING)
    return by_site(
        records,
        lambda listed: study([with_settings(one, model=model) for one in listed], options, mapper),
    )
