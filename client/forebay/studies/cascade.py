"""`forebay.study_cascade`"""

from collections.abc import Iterable, Sequence
from typing import Any

from forebay.calls.predictors import Predictors, informed
from forebay.keywords import takes
from forebay.reading.plants import AnyPlants, as_cascade
from forebay.studies.settings import with_settings
from forebay.studies.sites import Flows, as_records, listed_records
from forebay_core.operation.cascade.options import CascadeStudyOptions
from forebay_core.operation.cascade.results import CascadeStudy
from forebay_core.operation.cascade.study import study


@takes(CascadeStudyOptions, but=["policies"])
def study_cascade(
    records: Flows,
    plants: AnyPlants,
    load: float | Sequence[float] | None = None,
    *,
    intervening: bool = False,
    river: str | None = None,
    policy: str | Iterable[str] = (),
    model: str | None = None,
    predictors: Predictors = None,
    no_predictors: bool = False,
    unit: str | None = None,
    **options: Any,
) -> CascadeStudy:
    """Operate the plants through their sites' records after `warm_up` years, under each policy.

    `plants` and `load` are as for `Client.advise_cascade`.
    """
    policies = (policy,) if isinstance(policy, str) else tuple(policy)
    options["load"] = () if load is None else load
    asked = CascadeStudyOptions(policies=policies, **options)
    cascade = as_cascade(plants, intervening, river)
    held = {record.site: record for record in listed_records(as_records(records, unit))}
    cascade.check_sites(held)
    own = [with_settings(held[site], model=model) for site in cascade.sites]
    return study(cascade, informed(own, predictors, no_predictors), asked)
