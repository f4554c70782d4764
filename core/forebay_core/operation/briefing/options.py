"""What a briefing is asked."""

from typing import Any, Self

from pydantic import model_validator

from forebay_core.contract.requests import ForecastRequest
from forebay_core.contract.reservoir import AdviseRequest, Reservoir
from forebay_core.contract.spans import GivenOrText, Month, SeasonOrText, YearsOrText
from forebay_core.errors import InvalidInputError
from forebay_core.frozen import Frozen

LEVELS = (0.1, 0.3, 0.5, 0.7, 0.9)
"""The quantiles at which agencies publish a season's volume."""


class BriefingOptions(Frozen):
    season: SeasonOrText | None = None
    """By default the four months that usually bring the most water."""
    origin: Month | None = None
    given: GivenOrText = ()
    normal: YearsOrText | None = None
    reservoir: Reservoir | None = None
    storage: float | None = None
    """By default the reservoir is taken to be full."""

    @model_validator(mode="after")
    def _can_be_asked(self) -> Self:
        if self.storage is not None and self.reservoir is None:
            raise InvalidInputError("A storage needs its reservoir. Give that too.")
        self.forecast("any")
        if self.reservoir is not None:
            self.advice("any", self.storage or 0.0)
        return self

    def forecast(self, site: str) -> ForecastRequest:
        return ForecastRequest(**self._shared(site), normal=self.normal)

    def advice(self, site: str, storage: float) -> AdviseRequest:
        reservoir = {"reservoir": self.reservoir, "storage": storage}
        return AdviseRequest.model_validate(self._shared(site) | reservoir)

    def _shared(self, site: str) -> dict[str, Any]:
        return {"site": site, "origin": self.origin, "given": self.given, "quantiles": LEVELS}
