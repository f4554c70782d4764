"""What a briefing is asked."""

from typing import Self

from pydantic import Field, model_validator

from forebay_core.contract.cascade import AdviseCascadeRequest, PlantStorage, check_storages
from forebay_core.contract.plants import Cascade
from forebay_core.contract.requests import ForecastRequest, OutlookOptions
from forebay_core.contract.reservoir import AdviseRequest, ByMonth, Reservoir
from forebay_core.contract.site_reservoirs import SiteReservoirs
from forebay_core.contract.spans import Origin, SeasonOrText
from forebay_core.frozen import Frozen

LEVELS = (0.1, 0.3, 0.5, 0.7, 0.9)
"""The quantiles at which agencies publish a season's volume."""


class BriefingOptions(OutlookOptions):
    season: SeasonOrText | None = None
    """By default the four months that usually bring the most water."""
    origin: Origin | None = None
    reservoirs: SiteReservoirs = Field(default_factory=SiteReservoirs)
    """One with no storage is taken to be full."""

    @model_validator(mode="after")
    def _can_be_asked(self) -> Self:
        self.forecast("any")
        for reservoir in self.reservoirs.reservoirs:
            storage = self.reservoirs.storage_at(reservoir.site)
            self.advice(reservoir.site or "any", reservoir, storage or 0.0)
        return self

    def forecast(self, site: str) -> ForecastRequest:
        asked = {name: getattr(self, name) for name in OutlookOptions.model_fields}
        return ForecastRequest(site=site, origin=self.origin, quantiles=LEVELS, **asked)

    def advice(self, site: str, reservoir: Reservoir, storage: float) -> AdviseRequest:
        return AdviseRequest(
            site=site,
            origin=self.origin,
            quantiles=LEVELS,
            given=self.given,
            reservoir=reservoir,
            storage=storage,
        )


class CascadeBriefingOptions(Frozen):
    cascade: Cascade
    load: ByMonth = ()
    """Without one there is no advice."""
    storages: tuple[PlantStorage, ...] = ()
    """By default the advice takes every reservoir to be full."""
    origin: Origin | None = None

    @model_validator(mode="after")
    def _can_be_asked(self) -> Self:
        if self.storages:
            check_storages(self.cascade, self.storages)
        if self.load:
            self.advice()
        return self

    def advice(self) -> AdviseCascadeRequest:
        plants = self.cascade.plants
        full = tuple(PlantStorage(plant=one.plant, storage=one.max_storage_hm3) for one in plants)
        return AdviseCascadeRequest(
            cascade=self.cascade,
            storages=self.storages or full,
            load=self.load,
            origin=self.origin,
            quantiles=LEVELS,
        )
