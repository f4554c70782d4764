"""`forebay.study_reservoir`"""

from collections.abc import Callable, Iterable
from typing import Any, Literal, overload

from forebay.calls.predictors import Predictors, informed
from forebay.keywords import takes
from forebay.reading.reservoirs import AnyReservoir, as_reservoir
from forebay.studies.sites import (
    Flows,
    OneSite,
    Outcomes,
    Records,
    as_records,
    by_site,
    with_settings,
)
from forebay.workers import Workers
from forebay_core.operation.reservoir.options import StudyOptions
from forebay_core.operation.reservoir.results import ReservoirStudy
from forebay_core.operation.reservoir.study import MONTHS_WORTH_SPREADING, study
from forebay_core.records.record import Record


@overload
def study_reservoir(
    records: OneSite, reservoir: AnyReservoir, **options: Any
) -> ReservoirStudy: ...
@overload
def study_reservoir(
    records: Records, reservoir: AnyReservoir, **options: Any
) -> dict[str, ReservoirStudy]: ...
@overload
def study_reservoir(records: Flows, reservoir: AnyReservoir, **options: Any) -> Any: ...
@takes(StudyOptions, but=["policies"])
def study_reservoir(
    records: Flows,
    reservoir: AnyReservoir,
    *,
    policy: str | Iterable[str] = (),
    model: str | None = None,
    experiment: Literal["error", "scheme", "short-forecast"] | None = None,
    workers: int | None = None,
    predictors: Predictors = None,
    no_predictors: bool = False,
    unit: str | None = None,
    year_start: int | str | None = None,
    **options: Any,
) -> Any:
    """Operate the reservoir through each record after `warm_up` years, under each policy.

    `reservoir` is a `Reservoir`, a dict of its fields, or the path of its TOML file.
    """
    policies = (policy,) if isinstance(policy, str) else tuple(policy)
    asked = StudyOptions(
        reservoir=as_reservoir(reservoir), policies=policies, experiment=experiment, **options
    )
    run = reservoir_study(asked, workers)

    def studied(listed: list[Record]) -> Outcomes[ReservoirStudy]:
        listed = informed(listed, predictors, no_predictors)
        return run([with_settings(one, model=model) for one in listed])

    return by_site(as_records(records, unit, year_start), studied)


def reservoir_study(
    options: StudyOptions, workers: int | None
) -> Callable[[list[Record]], Outcomes[ReservoirStudy]]:
    """A function that studies records, and gives each site's outcome as it comes."""
    mapper = Workers(workers, months_worth_spreading=MONTHS_WORTH_SPREADING)
    return lambda records: study(records, options, mapper)
