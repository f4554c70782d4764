"""The call that advises the plants of a hydropower cascade."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from forebay.calls.base import Calls
from forebay.calls.predictors import GivenPredictors, Predictors
from forebay.keywords import takes
from forebay_core.contract.cascade import AdviseCascadeRequest, CascadeAdvice, SitePredictors

if TYPE_CHECKING:
    import pandas as pd

    from forebay.reading.plants import AnyPlants

AnyStorages: TypeAlias = "Mapping[str, float] | pd.DataFrame | str | os.PathLike[str] | None"


class CascadeCalls(Calls):
    @takes(AdviseCascadeRequest, but=["storages"])
    def advise_cascade(
        self,
        plants: "AnyPlants",
        load: float | Sequence[float] | None = None,
        storage: AnyStorages = None,
        *,
        intervening: bool = False,
        river: str | None = None,
        predictors: Predictors = None,
        **options: Any,
    ) -> CascadeAdvice:
        """This month's flows and power at each plant, and how storage may go over the next twelve.

        `plants` is a table's path or a DataFrame. `load` is in MW, one number or
        twelve; `prices` in its place make revenue the aim. `storage` is each reservoir's, in hm3:
        {plant: storage}, or a table's path or a DataFrame with those two columns.
        """
        # The readers need pandas, which a remote forecast does without.
        from forebay.reading.plants import as_cascade
        from forebay.reading.storages import as_storages

        whole = as_cascade(plants, intervening)
        cascade = as_cascade(whole, river=river)
        given = GivenPredictors.read(predictors, cascade.sites)
        sent = ((site, given.observations_for(site)) for site in cascade.sites)
        options["load"] = () if load is None else load
        request = AdviseCascadeRequest(
            cascade=cascade,
            storages=as_storages(storage, whole, cascade),
            predictors=tuple(
                SitePredictors(site=site, predictors=own) for site, own in sent if own
            ),
            **options,
        )
        return self._service.advise_cascade(request)
