"""What a briefing is asked."""

from typing import Self

from pydantic import model_validator

from forebay_core.contract.requests import ForecastRequest, OutlookOptions
from forebay_core.contract.reservoir import AdviseRequest, Reservoir
from forebay_core.contract.spans import Origin, SeasonOrText
from forebay_core.errors import InvalidInputError

LEVELS = (0.1, 0.3, 0.5, 0.7, 0.9)
"""The quantiles at which agencies publish a season's volume."""


class BriefingOptions(OutlookOptions):
    season: SeasonOrText | None = None
    """By default the four months that usually bring the most water."""
    origin: Origin | None = None
    reservoir: Reservoir | None = None
    storage: float | None = None
    """By default the reservoir is taken to be full."""

    @model_validator(mode="after")
    def _can_be_asked(self) -> Self:
        if self.storage is not None and self.reservoir is None:
            raise InvalidInputError("A storage needs its reservoir. Give that too.")
        self.forecast("any")
        if self.reservoir is not None:
            self.advice("any", self.reservoir, self.storage or 0.0)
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
