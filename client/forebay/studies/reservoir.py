"""`forebay.study_reservoir`"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any, Literal, overload

from forebay.calls.predictors import Predictors, informed
from forebay.keywords import takes
from forebay.reading.reservoirs import AnyReservoirs, site_reservoirs
from forebay.studies.settings import with_settings
from forebay.studies.sites import (
    Flows,
    OneSite,
    Outcomes,
    Records,
    as_records,
    by_site,
    listed_records,
    warn_of_skipped,
)
from forebay.workers import Workers
from forebay_core.contract.site_reservoirs import SiteReservoirs
from forebay_core.errors import InvalidInputError
from forebay_core.operation.reservoir.options import StudyOptions
from forebay_core.operation.reservoir.results import ReservoirStudy
from forebay_core.operation.reservoir.study import MONTHS_WORTH_SPREADING, study
from forebay_core.records.record import Record


@overload
def study_reservoir(
    records: OneSite, reservoir: AnyReservoirs, **options: Any
) -> ReservoirStudy: ...
@overload
def study_reservoir(
    records: Records, reservoir: AnyReservoirs, **options: Any
) -> dict[str, ReservoirStudy]: ...
@overload
def study_reservoir(records: Flows, reservoir: AnyReservoirs, **options: Any) -> Any: ...
@takes(StudyOptions, but=["policies"])
def study_reservoir(
    records: Flows,
    reservoir: AnyReservoirs,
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

    `reservoir` is a `Reservoir`, a dict of its fields, or the path of its TOML file. One that
    names its site, or a list of such, is studied at that site alone.
    """
    policies = (policy,) if isinstance(policy, str) else tuple(policy)
    reservoirs = site_reservoirs(reservoir)
    run = reservoir_study(reservoirs, workers, policies=policies, experiment=experiment, **options)
    found = as_records(records, unit, year_start)
    sites = [record.site for record in listed_records(found)]
    used = reservoirs.among(sites)
    warn_of_skipped(reservoirs.absent_from(sites), depth=1)

    def studied(_: list[Record]) -> Outcomes[ReservoirStudy]:
        # Predictors may name any of the records, those without a reservoir too.
        every = informed(listed_records(found), predictors, no_predictors)
        return run([with_settings(one, model=model) for one in every if used.serves(one.site)])

    served = found if isinstance(found, Record) else [r for r in found if used.serves(r.site)]
    return by_site(served, studied)


def reservoir_study(
    reservoirs: SiteReservoirs, workers: int | None, **options: Any
) -> Callable[[list[Record]], Outcomes[ReservoirStudy]]:
    """A function that studies records, each with its reservoir, and gives outcomes as they come.

    `options` are the other fields of `StudyOptions`, and None stands for not given.
    """
    given = {name: value for name, value in options.items() if value is not None}
    asked = {one.site: StudyOptions(reservoir=one, **given) for one in reservoirs.reservoirs}
    mapper = Workers(workers, months_worth_spreading=MONTHS_WORTH_SPREADING)

    def run(records: list[Record]) -> Outcomes[ReservoirStudy]:
        sharing = defaultdict(list)
        for record in records:
            try:
                sharing[reservoirs.at(record.site).site].append(record)
            except InvalidInputError as error:
                yield record.site, error
        for site, some in sharing.items():
            yield from study(some, asked[site], mapper)

    return run
